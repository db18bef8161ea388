"""Mutes and cuts that follow a horizon, and velocities that are smooth along the line."""

import json
from pathlib import Path

import numpy as np
import pytest
import traces
from field import DEMULTIPLE, OFFSETS, TIME, node, noise, put
from harness import ROOT
from traces import ricker, snr_db

FLOORS = np.array([0.4, 0.55, 0.7])
CURVE = (OFFSETS[:, None] / OFFSETS[-1]) ** 2
LINE = {"cdp": np.repeat([1, 2, 3], 40), "offset": np.tile(OFFSETS, 3)}
HORIZONS = {
    "picked": "sea_floor",
    "header": {"header": "fldr", "scale": 0.001},
    "table": {"table": "floor.csv"},
}


def corrected_line():
    """The sea floor, a primary that NMO has left curved, and the first multiple."""
    primaries = np.vstack(
        [ricker(TIME - t, 25) + 0.5 * ricker(TIME - t - 0.15 - 0.1 * CURVE, 25) for t in FLOORS]
    )
    multiples = np.vstack([-0.6 * ricker(TIME - 2 * t - 0.25 * CURVE, 25) for t in FLOORS])
    data = primaries + multiples + 0.003 * noise(120, 500)
    put(data, fldr=np.repeat(1000 * FLOORS - 20, 40), **LINE)
    Path("floor.csv").write_text("cdp,time (ms)\n3,680\n1,380\n")
    return primaries, traces.read(Path("in.sgy"))["data"]


def test_the_ready_flow_spares_all_before_the_first_multiple(gatherflow):
    primaries, data = corrected_line()
    scores = {}
    for spare, flags in {"false": ["--set", "spare=false"], "first_multiple": []}.items():
        gatherflow("run", ROOT / "flows/demultiple.toml", "--set", "input=in.sgy", *flags)
        out = traces.read(Path("demultipled.sgy"))["data"]
        scores[spare] = snr_db(primaries, out)
    above = 2 * np.repeat(FLOORS, 40)[:, None] - 0.1 > TIME
    assert np.array_equal(out[above], data[above])
    assert scores["first_multiple"] > 20 > 12 > scores["false"]


@pytest.mark.parametrize("horizon", HORIZONS)
def test_a_cut_and_a_mute_follow_the_horizon(gatherflow, horizon):
    primaries, _ = corrected_line()
    follow = {"follow": HORIZONS[horizon]}
    out, _ = gatherflow.process(DEMULTIPLE | follow | {"cut": [[0.25, 0.4], [0.3, 0.05]]})
    assert snr_db(primaries, out["data"]) > 20
    out, warnings = gatherflow.process(node("mute", top=[[0, -0.05], [2050, 0.05]]) | follow)
    expected = np.repeat(FLOORS, 40) - 0.07 + 0.1 * LINE["offset"] / 2050
    assert TIME[(out["data"] != 0).argmax(1)] == pytest.approx(expected, abs=0.012)
    assert out["mute"] == pytest.approx(1000 * expected, abs=12)
    assert not warnings


def test_each_trace_of_a_stack_has_its_own_sea_floor(gatherflow):
    floors = np.linspace(0.3, 0.9, 12)
    put(
        ricker(TIME - floors[:, None], 25) + 0.05 * noise(12, 500),
        cdp=np.arange(12),
        offset=np.arange(12) % 2,
    )
    out, _ = gatherflow.process(node("mute", top=[[0, -0.05]], follow="sea_floor"), gather=5)
    assert TIME[(out["data"] != 0).argmax(1)] == pytest.approx(floors - 0.07, abs=0.012)


def test_the_ready_flow_picks_before_nmo_has_muted_the_sea_floor(gatherflow):
    offsets = OFFSETS[:, None] + 600
    events = [(0.4, 1500, 1), (0.8, 1500, -0.6), (1.0, 2000, 0.4)]
    floor, multiple, primary = (
        a * ricker(TIME - np.hypot(t, offsets / v), 25) for t, v, a in events
    )
    put(floor + multiple + primary + 0.003 * noise(40, 500), offset=offsets[:, 0])
    flags = ["--set", "input=in.sgy", "--set", "velocity=2000", "--stats", "-"]
    nodes = json.loads(gatherflow("run", ROOT / "flows/demultiple.toml", *flags).stdout)["nodes"]
    assert nodes[1]["figures"]["sea floor (s)"]["values"] == pytest.approx([0.38], abs=0.03)


def test_what_a_mute_happens_to_start_at_is_no_sea_floor(gatherflow):
    layers = np.convolve(noise(500), ricker(TIME[:41] - 0.08, 25), "same") * (TIME > 0.7)
    put(np.tile(layers, (40, 1)), offset=OFFSETS)
    assert "no sea floor" in gatherflow.process(DEMULTIPLE | {"spare": "first_multiple"})[1]


def test_a_horizon_that_is_not_there_is_named(gatherflow):
    put(noise(40, 500), offset=OFFSETS)
    mute = node("mute", top=[[0, 0.1]])
    out, warnings = gatherflow.process(mute | {"follow": "sea_floor"})
    assert out["data"].all()
    assert "no sea floor" in warnings
    assert "fldr is 0" in gatherflow.process(mute | {"follow": HORIZONS["header"]})[1]
    Path("floor.csv").write_text("cdp,time\n1,0.4\n1,0.5\n")
    faults = [(HORIZONS["table"], "floor.csv:3", 1), ({"scale": 2}, "exactly one", 2)]
    for follow, words, status in faults:
        gatherflow.write_flow(
            source=node("read", path="in.sgy"),
            mute=mute | {"follow": follow},
            sink=node("write", path="out.sgy"),
        )
        assert words in gatherflow.run(status=status).stderr


EVENTS = np.array([0.4, 0.8, 1.2, 1.6])


def scan(gatherflow, velocities, cdps, spreads=1, **settings):
    """The picks' velocities at EVENTS, for gathers with these velocities there."""
    offsets = np.outer(np.broadcast_to(spreads, len(cdps)), OFFSETS).round()
    arrivals = np.hypot(EVENTS[:, None], offsets[:, None] / np.array(velocities)[..., None])
    data = ricker(TIME - arrivals[..., None], 25).sum(1).reshape(-1, 500)
    put(data + 0.05 * noise(*data.shape), cdp=np.repeat(cdps, 40), offset=offsets.ravel())
    picker = node("velocity_scan", velocity=[1400, 4000], picks="picks.csv", **settings)
    gatherflow.write_flow(source=node("read", path="in.sgy"), scan=picker)
    gatherflow.run()
    picks = np.loadtxt("picks.csv", delimiter=",", skiprows=1)
    return [picks[picks[:, 0] == cdp, 1:].T for cdp in cdps]


def test_smoothing_mends_a_stray_gather_and_stops_at_a_hole(gatherflow):
    truth = np.outer(np.repeat([1, 1.1], 7), [1550, 1750, 1950, 2150])
    velocities = truth.copy()
    velocities[3, 2:] = [1700, 1720]
    cdps = [*range(1, 8), *range(101, 108)]
    for smooth, low, high in [(0, 0.1, 1), (3, 0, 0.015)]:
        functions = scan(gatherflow, velocities, cdps, smooth=smooth, picture="field.png")
        found = np.array([np.interp(EVENTS, *function) for function in functions])
        assert low <= abs(found / truth - 1).max() < high
    whole = [Path(name).read_bytes() for name in ("picks.csv", "field.png")]
    for shard in (1, 2, 3):
        gatherflow.run("--shard", f"{shard}/3")
    gatherflow("merge", "flow.toml", "--shards", 3)
    assert whole == [Path(name).read_bytes() for name in ("picks.csv", "field.png")]


def test_short_spreads_at_the_end_of_a_line_have_little_say_in_smoothing(gatherflow):
    truth = np.array([1550, 1750, 1950, 2150])
    velocities = np.outer([1.1, 1.1, 1, 1, 1], truth)
    functions = scan(gatherflow, velocities, range(1, 6), [0.4, 0.4, 1, 1, 1], smooth=4)
    assert abs(np.interp(EVENTS, *functions[0]) / truth - 1).max() < 0.02


@pytest.mark.parametrize("smooth", [0, 2])
def test_interval_velocities_keep_within_their_limits(gatherflow, smooth):
    """The last layer would have 6600 m/s, and the one before it has 3500."""
    velocities = [[1500, 1600, 2400, 3900]] * 3
    for limits, least, most in [({}, 3400, 6400), ({"interval": [1450, 3000]}, 1600, 3000)]:
        for time, velocity in scan(gatherflow, velocities, [1, 2, 3], smooth=smooth, **limits):
            intervals = np.sqrt(np.diff(time * velocity**2) / np.diff(time))
            assert intervals.min() > 1330
            assert least < intervals.max() < most
