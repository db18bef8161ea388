"""Deconvolution and decomposition with `neighbours`, on sections and volumes of known earth."""

import json
from pathlib import Path

import numpy as np
import pytest
import traces
from field import SWEEP, TIME, node, noise, put
from harness import ROOT
from traces import ricker, snr_db

HERTZ = np.fft.rfftfreq(len(TIME), 0.004)
DECONVOLVE = node("q_deconvolve", wavelet={"ricker": 30})
DECOMPOSE = node("mpd", frequencies=[35], scale=[0.5, 1])


def layers(shifts, response):
    """Fine layers, each trace so many seconds down, with an amplitude spectrum."""
    earth = np.fft.rfft(noise(len(TIME)) ** 3 * (abs(TIME - 1) < 0.75))
    return np.fft.irfft(earth * response * np.exp(-2j * np.pi * np.outer(shifts, HERTZ)))


def band(low_stop, low_pass, high_pass, high_stop):
    flanks = np.interp(HERTZ, [low_stop, low_pass, high_pass, high_stop], [0, 1, 1, 0])
    return np.sin(np.pi / 2 * flanks) ** 2


def ricker_spectrum(peak):
    return np.fft.rfft(np.fft.ifftshift(ricker(TIME - 1, peak))).real


def folded_and_faulted(count=80):
    x = np.arange(count)
    return 0.03 * np.sin(x / 12) + 0.022 * (x >= count // 2)


def with_noise(clean, share):
    return clean + np.sqrt(share) * clean.std() * noise(*clean.shape)[::-1]


def port(gatherflow, step, name, gather=8, flags=()):
    gatherflow.write_flow(
        source=node("read", path="in.sgy", gather=gather),
        step=step,
        sink=node("write", input=f"step.{name}", path="out.sgy"),
    )
    gatherflow.run("--quiet", *flags)
    return traces.read(Path("out.sgy"))["data"].astype(float)


def test_neighbours_bring_deconvolution_nearer_the_earth_at_a_fault_too(gatherflow):
    shifts, corners = folded_and_faulted(), [4, 10, 55, 70]
    truth = layers(shifts, band(*corners))
    put(with_noise(layers(shifts, ricker_spectrum(30)), 0.1), cdp=np.arange(80) + 1)
    alone, together = (
        port(gatherflow, DECONVOLVE | {"band": corners, "neighbours": n}, "shaped") for n in (0, 4)
    )
    assert snr_db(truth, together) > snr_db(truth, alone) + 4
    assert snr_db(truth[39:41], together[39:41]) > snr_db(truth[39:41], alone[39:41]) + 2


def test_a_volume_gains_from_the_lines_beside_each_trace(gatherflow):
    line, trace = np.divmod(np.arange(9 * 12), 12)
    shifts, corners = 0.003 * trace - 0.005 * line, [4, 10, 55, 70]
    data = with_noise(layers(shifts, ricker_spectrum(30)), 0.3)
    scores = []
    for ilines in (1 + line, 1):
        put(data, iline=ilines, xline=1 + trace)
        found = port(gatherflow, DECONVOLVE | {"band": corners, "neighbours": 2}, "shaped")
        scores.append(snr_db(layers(shifts, band(*corners)), found))
    assert scores[0] > scores[1] + 1.5


@pytest.mark.parametrize("is_volume", [False, True])
@pytest.mark.parametrize(("step", "name"), [(DECONVOLVE, "shaped"), (DECOMPOSE, "peak_frequency")])
def test_results_do_not_depend_on_cuts_shards_or_odd_traces(gatherflow, step, name, is_volume):
    data = with_noise(layers(folded_and_faulted(48), ricker_spectrum(30)), 0.05)
    data[:, :90] = data[7] = 0
    line, trace = np.divmod(np.arange(48), 8)
    headers = {"iline": line + 1, "xline": trace + 1} if is_volume else {"cdp": np.arange(48) + 1}
    put(data, **headers)
    step = step | {"neighbours": 2}
    whole = port(gatherflow, step, name, "all")
    assert whole[:, 100:400].any(1).tolist() == [i != 7 for i in range(48)]
    assert not whole[:, :40].any()
    assert np.array_equal(whole, port(gatherflow, step, name, 1, ["--threads", "1"]))
    for shard in (1, 2, 3):
        gatherflow.run("--shard", f"{shard}/3")
    gatherflow("merge", "flow.toml", "--shards", 3)
    assert np.array_equal(whole, traces.read(Path("out.sgy"))["data"])

    more = {key: np.insert(values, 20, 0) for key, values in headers.items()}
    put(np.insert(data, 20, SWEEP, 0), trid=np.insert(np.ones(48), 20, 6), **more)
    assert np.array_equal(whole, np.delete(port(gatherflow, step, name, 5), 20, 0))


def test_the_ready_flow_keeps_a_finished_stacks_times_and_balance(gatherflow):
    """Its pulses widen by a law that is not Q's, and an AGC has levelled them."""
    shifts = folded_and_faulted()
    windows = np.maximum(0, 1 - abs(TIME - np.linspace(0, 2, 9)[:, None]) / 0.25)
    peaks = np.linspace(38, 20, 9)
    parts = [layers(shifts, ricker_spectrum(peak)) for peak in peaks]
    stack = with_noise(
        sum(w * part / part.std() for w, part in zip(windows, parts, strict=True)), 0.02
    )
    put(stack, path="stack.sgy", cdp=np.arange(80) + 1)
    flags = ["--set", "band=[3, 10, 60, 80]", "--stats", "-"]
    done = gatherflow("run", ROOT / "flows/deconvolve.toml", *flags)
    assert "warning" not in done.stderr
    q = next(each for each in json.loads(done.stdout)["nodes"] if each["name"] == "q")["totals"]
    assert q["Q, at least"] < q["Q"] < q["Q, at most"]
    assert Path("q.png").stat().st_size > 10_000

    shaped = traces.read(Path("shaped.sgy"))["data"]
    truth = layers(shifts, band(3, 10, 60, 80))
    ratios = []
    for half in (np.s_[:, 75:250], np.s_[:, 250:425]):
        lags = [np.vdot(stack[half], np.roll(shaped, lag, 1)[half]) for lag in range(-9, 10)]
        assert np.argmax(lags) == 9
        assert lags[8] == pytest.approx(lags[10], abs=0.03 * lags[9])
        likeness = [
            np.corrcoef(truth[half].ravel(), d[half].ravel())[0, 1] for d in (stack, shaped)
        ]
        assert likeness[1] > likeness[0] + 0.03
        ratios.append(shaped[half].std() / stack[half].std())
    assert ratios[0] == pytest.approx(ratios[1], rel=0.3)


def test_a_misfit_is_a_share_of_the_trace_with_neighbours_too(gatherflow):
    clean = layers(np.zeros(30), ricker_spectrum(30))
    data = with_noise(clean, 1 / 3)
    put(data, cdp=np.arange(30) + 1)
    step = DECONVOLVE | {"misfit": 0.5, "dense": False}
    alone, together = (port(gatherflow, step | {"neighbours": n}, "fit") for n in (0, 4))
    assert snr_db(clean, together) > snr_db(clean, alone) + 1
    assert np.linalg.norm(data - together) / np.linalg.norm(data) == pytest.approx(0.5, abs=0.06)


def test_a_misfit_below_the_noise_is_named_and_is_no_failure(gatherflow):
    put(with_noise(layers(np.zeros(3), ricker_spectrum(30)), 0.1), cdp=[1, 2, 3])
    _, warnings = gatherflow.process(DECONVOLVE | {"misfit": 0.01})
    assert "`misfit` lies below the noise of 3 traces" in warnings
    assert "converge" not in warnings


@pytest.mark.parametrize("name", ["35hz", "peak_frequency"])
def test_a_decomposition_is_steadier_than_a_spectrogram(gatherflow, name):
    put(with_noise(layers(np.zeros(40), ricker_spectrum(30)), 0.05), cdp=np.arange(40) + 1)
    fourier, alone, together = (
        abs(np.diff(port(gatherflow, DECOMPOSE | settings, name)[:, 80:420], axis=0)).mean()
        for settings in ({"method": "stft"}, {}, {"neighbours": 4})
    )
    assert together < min(fourier, alone / 3)


EDGES = {
    "fault": (ricker(TIME - 1, 30), ricker(TIME - 1.03, 30), "35hz"),
    "small fault": (ricker(TIME - 1, 30), ricker(TIME - 1.012, 30), "35hz"),
    "bright channel": (ricker(TIME - 1, 30), 2 * ricker(TIME - 1, 30), "35hz"),
    "thick channel": (ricker(TIME - 1, 38), ricker(TIME - 1, 22), "peak_frequency"),
}


@pytest.mark.parametrize("edge", EDGES)
def test_an_abrupt_change_stays_within_three_traces(gatherflow, edge):
    left, right, name = EDGES[edge]
    put(np.repeat([left, right], 20, 0) + 0.02 * noise(40, 500), cdp=np.arange(40) + 1)
    window = np.s_[248:253] if name == "peak_frequency" else np.s_[235:275]
    found = port(gatherflow, DECOMPOSE | {"neighbours": 4}, name)[:, window]
    before, after = found[:10].mean(0), found[30:].mean(0)
    progress = (found - before) @ (after - before) / np.sum((after - before) ** 2)
    assert np.sum((progress > 0.1) & (progress < 0.9)) <= 3, progress.round(2)
    assert progress[19] < 0.5 < progress[20]
