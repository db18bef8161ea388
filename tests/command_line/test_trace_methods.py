"""The deconvolution and decomposition flows, on a stack of known earth and on a field volume."""

import json
from pathlib import Path

import numpy as np
import pytest
import traces
from harness import FIELD_DATA, ROOT

F3 = FIELD_DATA / "f3.sgy"
needs_f3 = pytest.mark.skipif(not F3.exists(), reason="the field data are not at hand")


def samples(name):
    return traces.read(Path(name))["data"].astype(float)


def test_a_stack_alone_gives_q_wavelet_and_reflectivity(gatherflow):
    gatherflow.write_flow(
        spikes={"type": "synth", "model": "reflectivity", "content": "reflectivity", "gathers": 4},
        truth={"type": "write", "path": "truth.sgy"},
        clean={"type": "q_attenuate", "input": "spikes", "wavelet": {"ricker": 35}, "q": 80},
        noisy={"type": "noise", "snr": 25},
        stack={"type": "write", "path": "stack.sgy"},
    )
    gatherflow.run()
    true_amplitudes = ["--set", "absorption_phase=minimum", "--set", "balance=false"]
    flow = [ROOT / "flows/deconvolve.toml", *true_amplitudes, "--set", "dense=false"]
    # Each trace has an earth of its own.
    assert "set `neighbours = 0`" in gatherflow("run", *flow).stderr
    gatherflow("run", *flow, "--set", "neighbours=0")

    assert np.loadtxt("q.csv", delimiter=",", skiprows=1)[1] == pytest.approx(80, rel=0.2)
    time, wavelet = np.loadtxt("wavelet.csv", delimiter=",", skiprows=1).T
    assert np.corrcoef(wavelet, traces.ricker(time, 35))[0, 1] > 0.95
    truth = samples("truth.sgy").ravel()
    assert np.corrcoef(truth, samples("stack.sgy").ravel())[0, 1] < 0.5
    assert np.corrcoef(truth, samples("reflectivity.sgy").ravel())[0, 1] > 0.8


def test_traces_that_do_not_converge_are_named_and_reported(gatherflow):
    gatherflow.write_flow(
        line={"type": "synth", "model": "reflectivity", "noise": 0.05},
        sharp={"type": "q_deconvolve", "wavelet": {"ricker": 40}, "misfit": 1e-3, "iterations": 3},
        file={"type": "write", "path": "out.sgy"},
    )
    done = gatherflow.run("--stats", "-", "--report", "report.html")
    assert "20 traces did not converge (cdp 1" in done.stderr
    assert json.loads(done.stdout)["nodes"][1]["counts"]["traces not converged"] == 20
    report = Path("report.html").read_text().lower()
    assert "did not converge" in report
    assert "<img alt='lambda'" in report


@needs_f3
@pytest.mark.parametrize("method", ["pursuit", "stft"])
def test_field_volume_keeps_its_grid_and_its_colours(gatherflow, method):
    flow = ROOT / "flows/spectral_decomposition.toml"
    gatherflow("run", flow, "--set", f"input={F3}", "--set", f"method={method}")
    low, high = (traces.read(Path(f"amplitude_{hertz}hz.sgy")) for hertz in (20, 50))
    assert np.array_equal(low["iline"], np.repeat(np.arange(111, 134), 18))
    assert np.array_equal(high["xline"], np.tile(np.arange(875, 893), 23))
    # The sea floor is a slow swell, and the beds near 0.23 s are thin.
    ratio = low["data"].mean(0) / (high["data"].mean(0) + 1e-9)
    assert ratio[20] > 1.5
    assert ratio[56] < 1 / 1.5


@needs_f3
def test_deconvolution_widens_the_field_spectrum(gatherflow):
    gatherflow.write_flow(
        volume={"type": "read", "path": F3, "gather": "all"},
        file={"type": "write", "path": "stack.sgy"},
    )
    gatherflow.run()
    assert "converge" not in gatherflow("run", ROOT / "flows/deconvolve.toml").stderr

    def share_above_90_hertz(name):
        power = np.sum(np.abs(np.fft.rfft(samples(name))) ** 2, 0)
        return power[np.fft.rfftfreq(75, 0.004) > 90].sum() / power.sum()

    assert share_above_90_hertz("stack.sgy") < 0.01
    assert share_above_90_hertz("reflectivity.sgy") > 0.05
    gatherflow(
        "run", ROOT / "flows/deconvolve.toml", "--set", "dense=false", "--set", "neighbours=0"
    )
    assert share_above_90_hertz("reflectivity.sgy") > 0.1
