"""Auxiliary, bad and delayed traces, and slips of the user, give the right result or a warning."""

import json
from pathlib import Path

import numpy as np
import pytest
from field import DEMULTIPLE, OFFSETS, SWEEP, TIME, node, noise, primaries_and_data, put
from traces import ricker, snr_db

BY_OFFSET = [{"key": "offset"}]
ON_GRID = [{"key": "offset", "first": 100, "step": 25, "count": 79}]
INTERPOLATORS = [
    node("mp_interpolate", axes=BY_OFFSET),
    node("nufft_interpolate", axes=BY_OFFSET),
    node("radon_interpolate", axes=BY_OFFSET, moveout=[-0.1, 0.4]),
]
FILTERS = [
    [DEMULTIPLE],
    [node("radon", moveout=[-0.1, 0.4]), node("radon_inverse")],
    [node("mp_interpolate", axes=ON_GRID)],
    *([interpolator] for interpolator in INTERPOLATORS),
    [node("nmo", velocity=2000)],
    [node("gain", agc=0.3)],
    [node("bandpass", corners=[5, 10, 30, 40])],
    [node("mute", top=[[0, 0.3]])],
    [node("decimate", pattern="regular", factor=2)],
    [node("q_attenuate", q=50)],
    [node("q_deconvolve", q=100, wavelet={"ricker": 25})],
    [node("mpd", atoms=3)],
    [node("gain", scale=2), node("subtract", input=["step0", "source"])],
]


def kind_of(nodes):
    return (nodes[-1] if isinstance(nodes, list) else nodes)["type"]


@pytest.mark.parametrize("nodes", FILTERS, ids=kind_of)
def test_a_sweep_passes_and_changes_no_other_trace(gatherflow, nodes):
    data = primaries_and_data()[1]
    data[7] = 0
    put(data, offset=OFFSETS)
    expected = gatherflow.process(*nodes)[0]
    put(np.vstack([SWEEP, data]), offset=[-77777, *OFFSETS], trid=[6] + [1] * len(data))
    out, warnings = gatherflow.process(*nodes)
    assert np.array_equal(out["data"][0], SWEEP.astype("f4"))
    assert np.array_equal(out["data"][1:], expected["data"])
    assert "auxiliary" in warnings


@pytest.mark.parametrize("trid", [2, 3, 6, 10, 18, 21])
def test_only_live_traces_are_summed_and_estimated_from(gatherflow, trid):
    def results():
        stack = gatherflow.process(
            node("velocity_scan", velocity=[1500, 3000], picks="picks.csv"),
            node("estimate_wavelet", input="source", path="wavelet.sgy"),
            node("stack", input="source"),
        )[0]
        wavelet = Path("wavelet.sgy").read_bytes()[3840:]
        return stack["data"].tobytes(), Path("picks.csv").read_text(), wavelet

    data = ricker(TIME - np.hypot(1, OFFSETS[:, None] / 2000), 25) + 0.01 * noise(40, 500)
    put(data, offset=OFFSETS)
    expected = results()
    put(np.vstack([SWEEP, data]), offset=[0, *OFFSETS], trid=[trid] + [1] * len(data))
    assert results() == expected


@pytest.mark.parametrize("step", [node("stack"), DEMULTIPLE, INTERPOLATORS[0]], ids=kind_of)
def test_mixed_components_are_named(gatherflow, step):
    put(primaries_and_data()[1], offset=OFFSETS, trid=[11, 12] * 20)
    assert "components" in gatherflow.process(step)[1]
    assert gatherflow.process(node("select", where="trid == 12"), step)[1] == ""


def spoiled(fault):
    """Trace 13 is bad."""
    data, offsets, kinds = primaries_and_data()[1], OFFSETS.copy(), np.ones(40)
    if fault == "spike":
        data[12, 222] = -300
    elif fault == "noise":
        data[12] += 2 * noise(500)
    else:
        offsets[12] = -32768
        kinds[12] = 2 if fault == "offset of a dead trace" else 1
    return data, {"offset": offsets, "trid": kinds}


FAULTS = ["spike", "noise", "offset", "offset of a dead trace"]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_trace_is_left_out_of_the_demultiple(gatherflow, fault):
    data, headers = spoiled(fault)
    put(data, **headers)
    others = np.arange(40) != 12

    def quality(out):
        return snr_db(primaries_and_data()[0][others], out["data"][others])

    out, warnings = gatherflow.process(DEMULTIPLE)
    assert quality(out) > 25
    assert "trace 13 of cdp 1" in warnings
    counts = json.loads(gatherflow.run("--stats", "-").stdout)["nodes"][1]["counts"]
    assert counts == {"traces left out of the fit": 1}
    assert quality(gatherflow.process(DEMULTIPLE | {"screen": False})[0]) < 15


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("interpolator", INTERPOLATORS, ids=kind_of)
def test_a_bad_trace_does_not_spread_into_a_gap(gatherflow, interpolator, fault):
    data, headers = spoiled(fault)
    truth = data[14].copy()
    data[14] = 0
    put(data, **headers)
    out, warnings = gatherflow.process(interpolator)
    assert snr_db(truth, out["data"][14]) > 20
    assert np.array_equal(out["data"][12], data[12].astype("f4"))
    assert "trace 13" in warnings


@pytest.mark.parametrize("step", [node("stack"), node("gain", agc=0.2), DEMULTIPLE], ids=kind_of)
def test_a_mute_of_tiny_values_is_a_mute(gatherflow, step):
    data, muted = primaries_and_data()[1], OFFSETS[:, None] / 2000 > TIME
    put(np.where(muted, 0, data), offset=OFFSETS)
    expected = gatherflow.process(step)[0]["data"]
    put(np.where(muted, 1e-7 * noise(40, 500)[::-1], data), offset=OFFSETS)
    np.testing.assert_allclose(gatherflow.process(step)[0]["data"], expected, atol=1e-5)


def test_integers_are_weighted_once(gatherflow):
    put(np.zeros((3, 4)), trwf=[0, 3, -2])
    stored = np.fromfile("in.sgy", "u1")
    stored[3225] = 2
    stored[3600:].reshape(3, -1)[:, 240:] = np.full(4, 40, ">i4").view("u1")
    stored.tofile("in.sgy")
    out = gatherflow.process()[0]
    assert (list(out["data"][:, 0]), list(out["trwf"])) == ([40, 5, 160], [0, 0, 0])
    out = gatherflow.process(weighting=False)[0]
    assert (list(out["data"][:, 0]), list(out["trwf"])) == ([40, 40, 40], [0, 3, -2])


def test_samples_in_the_other_byte_order(gatherflow):
    data = primaries_and_data()[1].astype("<f4")
    put(data, path="in.su")
    stored = np.fromfile("in.su", "u1").reshape(40, -1)
    stored[:, 240:] = data.byteswap().view("u1")
    stored.tofile("in.su")
    out, warnings = gatherflow.process(path="in.su")
    assert np.array_equal(out["data"], data)
    assert "sample_order" in warnings


def test_a_radar_interval_reads_back(gatherflow):
    put(noise(2, 50))
    gatherflow.process(dt=4e-10)
    assert json.loads(gatherflow("info", "out.sgy", "--json").stdout)["dt"] == pytest.approx(4e-10)


def test_a_window_aligns_delays_that_the_first_trace_never_reaches(gatherflow):
    dt, delays = 48e-6, np.array([100, 230, 245, 251])
    put(ricker(delays[:, None] / 1000 + dt * np.arange(2000) - 0.3, 2000), dt, delrt=delays)
    out = gatherflow.process(
        node("plot", path="late.png", time=[0.28, 0.32]), node("select", time=[0.28, 0.32])
    )[0]
    assert not out["data"][0].any()
    for trace in out["data"][1:]:
        assert snr_db(ricker(dt * np.arange(len(trace)) - 0.02, 2000), trace) > 55
    assert "between 0.1 and 0.251 s" in gatherflow("info", "in.sgy").stdout


@pytest.mark.parametrize("dt", [0.001, 0.0013, 0.008, 0.0171])
def test_resampling_keeps_a_slope_to_both_ends(gatherflow, dt):
    put(1500 + 700 * TIME)
    out = gatherflow.process(node("resample", dt=dt))[0]["data"][0]
    np.testing.assert_allclose(out, 1500 + 700 * dt * np.arange(len(out)), rtol=3e-4)


def test_a_profile_too_fine_for_the_pixels_is_drawn_as_its_envelope(gatherflow):
    def is_envelope(hertz):
        put(np.tile(np.sin(2 * np.pi * hertz * 5e-5 * np.arange(8000)), (20, 1)), 5e-5)
        gatherflow.process(node("plot", path="it.svg", size=[500, 500]))
        picture = Path("it.svg").read_bytes()
        gatherflow.process(node("plot", path="it.svg", size=[500, 500], colours="sequential"))
        return picture == Path("it.svg").read_bytes()

    assert is_envelope(3500)
    assert not is_envelope(100)


def test_a_time_slice_leaves_a_sweep_out(gatherflow):
    def drawn():
        gatherflow.process(node("plot", path="map.png", slice=0.5), gather="all")
        return Path("map.png").read_bytes()

    iline, xline = 1 + np.indices((4, 5)).reshape(2, -1)
    put(noise(20, 500), iline=iline, xline=xline)
    expected = drawn()
    kinds = [6] + [1] * 20
    put(np.vstack([SWEEP + 500, noise(20, 500)]), iline=[1, *iline], xline=[1, *xline], trid=kinds)
    assert drawn() == expected
    put(noise(20, 500), iline=iline, xline=xline, trid=6)
    assert drawn() == expected


def test_a_demultiple_without_nmo_is_named(gatherflow):
    moved = sum(ricker(TIME - np.hypot(t, OFFSETS[:, None] / 1800), 25) for t in (0.4, 0.9, 1.2))
    put(moved, offset=OFFSETS)
    assert "NMO" in gatherflow.process(DEMULTIPLE)[1]
    assert gatherflow.process(node("nmo", velocity=1800), DEMULTIPLE)[1] == ""


def test_a_linear_cut_of_a_split_spread_is_named(gatherflow):
    put(primaries_and_data()[1], offset=OFFSETS - 1000)
    linear = DEMULTIPLE | {"kind": "linear"}
    assert "split spread" in gatherflow.process(linear)[1]
    assert gatherflow.process(node("headers", set={"offset": "abs(offset)"}), linear)[1] == ""


def test_a_scan_of_one_offset_picks_nothing(gatherflow):
    put(np.tile(ricker(TIME - 1, 25), (12, 1)), offset=[500, -500] * 6)
    warnings = gatherflow.process(node("velocity_scan", velocity=[1500, 3000], picks="p.csv"))[1]
    assert "one offset" in warnings
    assert Path("p.csv").read_text() == "cdp,time,velocity\n"


def test_a_low_tone_has_its_peak_frequency(gatherflow):
    put(np.cos(2 * np.pi * 8 * TIME))
    steps = node("mpd", method="stft"), node("gain", input="step0.peak_frequency", scale=1)
    peaks = gatherflow.process(*steps)[0]["data"][0]
    assert peaks.min() > 0
    np.testing.assert_allclose(peaks[50:-50], 8, atol=0.5)


@pytest.mark.parametrize(
    ("start", "name"),
    [(b"U:\x01\x00", "SEG-2"), (bytes.fromhex("0001805800000000000026112310"), "SEG-D")],
)
def test_a_recorder_s_file_is_named(gatherflow, start, name):
    Path("record").write_bytes(start + bytes(range(256)) * 40)
    assert name in gatherflow("info", "record", status=1).stderr
