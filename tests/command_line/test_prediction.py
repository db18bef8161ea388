"""`predictive_deconvolve` against its equations, and the plot by which its lags are chosen."""

from pathlib import Path

import numpy as np
import pytest
from field import node, noise, put
from traces import snr_db


def correlation(trace, lags):
    return np.correlate(trace, trace, "full")[len(trace) - 1 :][:lags] / np.sum(trace**2)


def plain(trace, sums, gap, white=0.001):
    lags = np.arange(len(sums) - gap)
    matrix = sums[np.abs(lags[:, None] - lags)] + white * sums[0] * np.eye(len(lags))
    taps = np.concatenate([[1], np.zeros(gap - 1), -np.linalg.solve(matrix, sums[gap:])])
    return np.convolve(trace, taps)[: len(trace)]


def ringing(primaries, period=25):
    echoes = np.kron((-0.6) ** np.arange(20), np.arange(period) == 0)
    return np.array([np.convolve(trace, echoes)[: len(trace)] for trace in primaries])


def deconvolved(gatherflow, **parameters):
    return gatherflow.process(node("predictive_deconvolve", **parameters), gather="fldr")[0]["data"]


def test_it_solves_the_normal_equations_in_a_window_that_follows_offset(gatherflow):
    data = ringing(noise(3, 900))
    put(data, offset=[0, -500, 2000], delrt=100)
    window = [[0, 0.5, 2.1], [1000, 0.9, 3.7]]
    sums = [
        correlation(data[i, a:b], 45)
        for i, (a, b) in enumerate([(100, 501), (150, 701), (200, 900)])
    ]
    lags = {"gap": 0.02, "length": 0.16, "window": window}
    each = np.array([plain(trace, own, 5) for trace, own in zip(data, sums, strict=True)])
    assert snr_db(each, deconvolved(gatherflow, **lags)) > 90
    common = np.array([plain(trace, sum(sums), 5, 0.05) for trace in data])
    assert snr_db(common, deconvolved(gatherflow, **lags, per="gather", white=0.05)) > 90


def test_it_removes_ringing_and_spikes_a_minimum_phase_wavelet(gatherflow):
    spikes = noise(20, 1500)
    primaries = np.array([np.convolve(trace, [1, 0.9, 0.4])[:1500] for trace in spikes])
    put(ringing(primaries))
    assert snr_db(primaries, deconvolved(gatherflow, gap=0.08, length=0.04, per="gather")) > 28
    assert snr_db(spikes, deconvolved(gatherflow, length=0.16, per="gather")) > 22


def test_a_filter_longer_than_its_window_is_named(gatherflow):
    data = noise(2, 500)
    data[1, 20:] = 0
    put(data)
    out, said = gatherflow.process(node("predictive_deconvolve", length=0.2))
    assert "fewer live samples than the filter" in said
    assert np.array_equal(out["data"][1], data[1].astype("f4"))
    with pytest.raises(AssertionError, match=r"0\.204 s long, but the window .* has 0\.104 s"):
        deconvolved(gatherflow, length=0.2, window=[0.5, 0.6])


def test_the_plot_shows_each_traces_autocorrelation_in_its_window(gatherflow):
    """The same picture as that of autocorrelations made here, but for the names of the axes."""
    image = pytest.importorskip("matplotlib.image")
    data = ringing(noise(12, 600))
    shared = {"path": "p.png", "range": [-0.5, 0.5], "size": [500, 400], "title": ""}
    put(data, delrt=200)
    gatherflow.process(node("plot", style="autocorrelation", time=[0.6, 2.2], lags=0.2, **shared))
    drawn = image.imread(Path("p.png"))[100:300, 150:300]
    put(np.array([correlation(trace[100:501], 51) for trace in data]))
    gatherflow.process(node("plot", **shared))
    assert drawn.std() > 0.05
    assert np.abs(drawn - image.imread(Path("p.png"))[100:300, 150:300]).mean() < 0.01
