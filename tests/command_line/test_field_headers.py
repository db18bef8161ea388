"""Coordinates, offsets and file headers come out as a workstation needs them."""

from pathlib import Path

import numpy as np
import pytest
import traces
from field import TIME, binary_field, node, noise, put, scaled
from harness import ROOT
from traces import ricker

CHANNELS = np.arange(1, 9)


def test_a_stream_has_one_scalar(gatherflow):
    put(noise(8, 10), tracf=CHANNELS, cdp=CHANNELS)
    out, warnings = gatherflow.process(node("headers", set={"gx": "tracf * 0.25"}))
    assert (set(out["scalco"]), list(out["gx"]), warnings) == ({-100}, list(25 * CHANNELS), "")


def test_utm_positions_keep_what_fits_and_tell_of_the_rest(gatherflow):
    put(noise(2, 10), fldr=1, tracf=[1, 2], cdp=[1, 2])
    Path("g.csv").write_text(
        "FFID,Channel,Source X,Source Y\n1,1,5e5,7e6\n1,2,500001.126,7000000.5\n"
    )
    out, warnings = gatherflow.process(node("headers", table="g.csv"))
    assert (list(out["sx"]), set(out["scalco"])) == ([50000000, 50000113], {-100})
    assert "rounds them to 0.01" in warnings


def test_degrees_are_not_lengths(gatherflow):
    put(noise(2, 10), counit=3, scalco=-10000, sx=51234, gx=51299, sy=600000, gy=600000)
    assert "angles" in gatherflow.process(node("headers", set={"offset": "gx - sx"}))[1]
    out, warnings = gatherflow.process(node("headers", set={"sx": 5.123456}))
    assert list(out["sx"]) == [51235] * 2
    assert "lose digits" in warnings


@pytest.mark.parametrize("foreign", [np.float32(0.004).view("i4"), 1155])
def test_foreign_bytes_stay(gatherflow, foreign):
    put(noise(8, 10), tracf=CHANNELS, sx=500000, sy=6e6, gx=500100, gy=6e6, cdpx=foreign, cdpy=7)
    out = gatherflow.process(node("headers", set={"gx": "gx + tracf / 2"}))[0]
    assert list(scaled(out, "gx")) == list(500100 + CHANNELS / 2)
    assert (set(out["cdpx"]), set(out["cdpy"])) == ({foreign}, {7})


def test_a_junk_scalar_is_named(gatherflow):
    put(noise(2, 10), scalco=32, gx=100)
    assert "scalco is 32" in gatherflow("info", "in.sgy").stdout
    assert "scalco is 32" in gatherflow.process()[1]


def test_offsets_come_from_coordinates_that_agree(gatherflow):
    time, offsets = 0.0002 * np.arange(400), 0.3 * np.arange(1, 21)
    data = ricker(time - np.hypot(0.03, offsets[:, None] / 300), 400)
    steps = node("nmo", velocity=300, stretch_mute=False), node("stack")
    put(data, 0.0002, scalco=-100, gx=100 * offsets, offset=offsets)
    assert gatherflow.process(*steps)[0]["data"][0, 150] == pytest.approx(1, abs=0.01)
    whole = 3 * np.arange(20)
    data = ricker(time - np.hypot(0.03, whole[:, None] / 3000), 400)
    put(data, 0.0002, scalco=-100, gx=100000 + 77 * whole, offset=whole)
    steps = node("nmo", velocity=3000), node("stack")
    assert gatherflow.process(*steps)[0]["data"][0, 150] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("on_grid", [True, False])
def test_rebuilt_traces_get_every_linear_header(gatherflow, on_grid):
    iline, xline = np.indices((9, 10)).reshape(2, -1)
    x, y = 40000000 + 1768 * (xline - iline), 650000000 + 1768 * (xline + iline)
    linear = {"cdp": 500 + 40 * iline + xline, "cdpx": x, "cdpy": y, "sx": x, "sy": y}
    live = (abs(iline - 4) > 1) | (abs(xline - 5) > 1)
    data = ricker(TIME[:80] - 0.15 - 0.002 * xline[:, None], 25) * live[:, None]
    kept = live | (not on_grid)
    known = {key: (value * live)[kept] for key, value in linear.items()}
    put(data[kept], iline=iline[kept] + 1, xline=xline[kept] + 1, scalco=-100, **known)
    axes = [{"key": "iline"}, {"key": "xline"}]
    if on_grid:
        axes = [{"first": 1, "step": 1, "count": n} | a for a, n in zip(axes, (9, 10), strict=True)]
    out = gatherflow.process(node("mp_interpolate", axes=axes), gather="all")[0]
    assert set(out["scalco"]) == {-100}
    for key, value in linear.items():
        assert list(out[key]) == list(value), key


def test_written_files_describe_their_gathers(gatherflow):
    shot, offset = np.repeat([0, 1, 2], 4), np.tile([50, 100, 150, 200], 3)
    ends = {"sx": 1000 + 25 * shot, "gx": 1001 + 25 * shot + offset}
    put(noise(12, 100), fldr=1 + shot, cdp=shot + offset // 50, offset=offset, **ends)

    def ensembles(*nodes):
        gatherflow.process(*nodes, gather="fldr")
        return [binary_field(byte) for byte in (3213, 3227, 3229)]

    by_cdp = node("sort", by=["cdp", "offset"])
    assert ensembles() == [4, 4, 5]
    assert ensembles(by_cdp) == [3, 3, 2]
    assert ensembles(by_cdp, node("stack")) == [1, 1, 4]
    stack = traces.read(Path("out.sgy"))
    for key in ("sx", "gx", "cdpx"):
        assert list(scaled(stack, key)) == list(1000.5 + 25 * np.arange(1, 7))
    assert "C39 SEG Y REV1" in Path("out.sgy").read_bytes()[:3200].decode("cp037")


def test_a_mute_is_noted_in_the_headers(gatherflow):
    put(np.ones((3, 500)), offset=[0, 500, 1000], delrt=100)
    out = gatherflow.process(node("mute", top=[[0, 0.05], [1000, 0.85]]))[0]
    assert (list(out["muts"]), list(out["mute"])) == ([0, 100, 100], [0, 450, 850])


def test_a_long_trace_in_revision_1_is_named(gatherflow):
    put(noise(1, 40000), 0.0001)
    assert "32767" in gatherflow.process()[1]


def test_an_outside_program_that_overwrites_places_is_named(gatherflow):
    put(noise(1, 10), path="theirs.su", cdpx=np.float32(0.004).view("i4"))
    put(noise(1, 10), cdpx=500000, cdpy=6e6)
    assert "overwritten" in gatherflow.process(node("command", program=["cat", "theirs.su"]))[1]
    warnings = gatherflow.process(node("command", program=["cat"]))[1]
    assert "d1" in warnings
    assert "overwritten" not in warnings


@pytest.mark.parametrize("degrees", [0, 37, 90, 225])
@pytest.mark.parametrize("binned", [True, False])
def test_the_marine_flow_bins_along_the_line(gatherflow, degrees, binned):
    shot, offset = np.repeat(25.0 * np.arange(6), 16), np.tile(100 + 25.0 * np.arange(16), 6)
    heading = np.exp(1j * np.radians(degrees))
    source, receiver = (5e5 + 6e6j + heading * along for along in (shot, shot - offset))
    ends = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    cdp = 700 + (2 * shot - offset) / 25
    put(
        ricker(TIME - np.hypot(0.5, offset[:, None] / 1500), 25),
        fldr=1 + shot / 25,
        cdp=cdp * binned,
        offset=offset * binned,
        scalco=-100,
        **{key: 100 * value for key, value in ends.items()},
    )
    gatherflow("run", ROOT / "flows/marine_2d.toml", "--set", "input=in.sgy")
    stack = traces.read(Path("line_stack.sgy"))
    assert list(np.diff(stack["cdp"])) == [1] * 25
    assert (stack["cdp"][0] == cdp.min()) == binned


def test_along_and_binned_follow_what_earlier_nodes_have_set(gatherflow):
    north = {"sx": 500, "gx": 500, "sy": 1000 + 25 * CHANNELS, "gy": 1200 + 25 * CHANNELS}
    put(noise(8, 10), fldr=1, tracf=CHANNELS, **north)
    binning = node("headers", set={"cdp": "binned ? cdp : along / 25", "tracl": "along"})
    out, warnings = gatherflow.process(
        node("headers", set={"cdp": "tracf"}), binning, gather="fldr"
    )
    assert (
        list(out["cdp"]) == list(CHANNELS) and set(np.diff(out["tracl"])) == {25} and not warnings
    )
    _, warnings = gatherflow.process(node("headers", set={"sx": "sx + 1"}), binning, gather="fldr")
    assert "along is x here" in warnings
