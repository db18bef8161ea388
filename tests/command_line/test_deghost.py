"""`deghost` against the images of a point source, and against the wave equation."""

from pathlib import Path

import numpy as np
import pytest
import traces
from field import TIME, node, noise, put
from long_jobs import figures

OFFSETS = 100 + 12.5 * np.arange(120)


def arrivals(extra, offsets=OFFSETS, seed=1):
    """Of reflectors under water, with a path so much longer."""
    luck = np.random.default_rng(seed)
    total = 0
    for depth, size in zip(luck.uniform(600, 2200, 15), luck.uniform(-1, 1, 15), strict=True):
        path = np.hypot(depth + extra, offsets)[:, None]
        total += 1000 * size / path * traces.ricker(TIME - path / 1500, 30)
    return total


def ghosted(source, receiver, **place):
    sides = [
        ((0, 1), (2 * depth, -1)) if np.any(depth) else ((0, 1),) for depth in (source, receiver)
    ]
    return sum(a * b * arrivals(x + y, **place) for x, a in sides[0] for y, b in sides[1])


def put_gather(data, offsets=OFFSETS, **headers):
    put(
        data + 0.001 * noise(*data.shape) * data.any(1)[:, None],
        **{"offset": offsets, "scalco": -10, "sx": 10, "gx": 10 + 10 * offsets} | headers,
    )


def db(gatherflow, truth, judged=np.s_[:], **depths):
    out, _ = gatherflow.process(node("deghost", **depths))
    return traces.snr_db(truth[judged], out["data"][judged])


@pytest.mark.parametrize("offsets", [OFFSETS, -OFFSETS[::-1], OFFSETS - 800, 2 * OFFSETS[:60]])
def test_both_ghosts_on_any_spread(gatherflow, offsets):
    put_gather(ghosted(6, 18, offsets=offsets), offsets)
    assert db(gatherflow, arrivals(0, offsets), source_depth=6, receiver_depth=18) > 17


def test_coordinates_give_the_signs_and_doubts_are_named(gatherflow):
    offsets = OFFSETS - 800
    put_gather(ghosted(0, 18, offsets=offsets), offsets, offset=np.abs(offsets))
    assert db(gatherflow, arrivals(0, offsets), receiver_depth=18) > 17
    deghost = node("deghost", receiver_depth=18)
    assert gatherflow.process(deghost)[1] == ""
    put_gather(ghosted(0, 18, offsets=4 * OFFSETS[:30]), 4 * OFFSETS[:30])
    assert "aliased" in gatherflow.process(deghost)[1]
    put_gather(traces.ricker(TIME - np.hypot(500, OFFSETS[:, None]) / 1500, 30), 3.28 * OFFSETS)
    assert "if distances are feet" in gatherflow.process(deghost)[1]
    assert gatherflow.process(deghost | {"velocity": 4920})[1] == ""


def test_a_slanted_cable_from_its_headers_and_coordinates(gatherflow):
    depths = np.round(np.linspace(10, 30, len(OFFSETS)), 1)
    put_gather(ghosted(0, depths), offset=0, gelev=-10 * depths, scalel=-10)
    assert db(gatherflow, arrivals(0), receiver_depth="gelev") > 14


def test_dead_and_auxiliary_traces_and_mutes_stay(gatherflow):
    data = ghosted(0, 20)
    data[[20, 55, 56]] = 0
    data[90] = 50
    put_gather(data, trid=np.where(np.arange(120) == 90, 6, 1))
    before = traces.read(Path("in.sgy"))["data"]
    live = np.setdiff1d(np.arange(120), [20, 55, 56, 90])
    assert db(gatherflow, arrivals(0), live, receiver_depth=20) > 14
    assert np.array_equal(
        np.delete(traces.read(Path("out.sgy"))["data"], live, 0), np.delete(before, live, 0)
    )
    muted, _ = gatherflow.process(node("mute", top=[[0, 0.5]]), node("deghost", receiver_depth=20))
    assert not muted["data"][live, :120].any()


def test_a_stack_is_the_same_however_it_is_cut(gatherflow):
    zero = np.zeros(1)
    truth, data = (
        np.vstack([make(seed) for seed in range(30)])
        for make in (
            lambda seed: arrivals(0, zero, seed),
            lambda seed: ghosted(0, 16, offsets=zero, seed=seed),
        )
    )
    put(data, cdp=np.arange(30) + 1)
    deghost = node("deghost", receiver_depth="auto")
    whole, cut = (gatherflow.process(deghost, gather=size)[0]["data"] for size in (30, 1))
    assert np.array_equal(whole, cut)
    assert traces.snr_db(truth, whole) > 12


def depths_found(gatherflow, **depths):
    _, warnings = gatherflow.process(node("deghost", **depths))
    gatherflow.run("--stats", "stats.json")
    return figures(Path())[1]["totals"], warnings


def test_depths_are_found_from_the_notches(gatherflow):
    put_gather(ghosted(15, 24))
    found, _ = depths_found(gatherflow, source_depth="auto", receiver_depth="auto")
    assert found == pytest.approx({"source_depth": 15, "receiver_depth": 24}, abs=0.5)

    put_gather(ghosted(5, 20))
    found, warnings = depths_found(gatherflow, source_depth="auto", receiver_depth="auto")
    assert found == pytest.approx({"receiver_depth": 20}, abs=0.5)
    assert "source_depth: no notch shows" in warnings


def test_the_ghosts_of_the_wave_equation(gatherflow):
    shot = node(
        "synth", model="waves", gathers=1, samples=400, content="primaries", receiver_depth=18
    )
    gatherflow.write_flow(
        truth=shot | {"ghosts": False},
        kept=node("write", path="truth.sgy"),
        shot=shot,
        clean=node("deghost", source_depth="sdepth", receiver_depth="auto"),
        sink=node("write", path="out.sgy"),
    )
    gatherflow.run()
    truth, out = (traces.read(Path(name))["data"][:40] for name in ("truth.sgy", "out.sgy"))
    assert traces.snr_db(truth, out) > 15


@pytest.mark.parametrize(
    ("depths", "offsets", "status", "message"),
    [
        ({}, OFFSETS, 2, "give receiver_depth"),
        ({"source_depth": "sdepth"}, OFFSETS, 1, "trace 1 has sdepth = 0"),
        ({"receiver_depth": "offset"}, OFFSETS, 1, "trace 34 has offset = 512"),
        ({"receiver_depth": "auto"}, OFFSETS, 1, "no ghost's notch shows"),
        ({"receiver_depth": 9}, np.abs(OFFSETS - 800), 1, "signs in a split spread"),
    ],
)
def test_what_cannot_be_done_is_refused(gatherflow, depths, offsets, status, message):
    put_gather(arrivals(0), offsets)
    source, sink = node("read", path="in.sgy"), node("write", path="out.sgy")
    gatherflow.write_flow(source=source, clean=node("deghost", **depths), sink=sink)
    assert message in gatherflow.run(status=status).stderr
