"""`adaptive_subtract`, with models that are late, weak and of another wavelet."""

from pathlib import Path

import numpy as np
import pytest
import traces
from field import TIME, node, put
from traces import ricker

X = np.linspace(0, 1, 60)[:, None]
PRIMARIES = sum(
    size * ricker(TIME - at + 0 * X, 25) for at, size in [(0.5, 1), (1.03, -3), (1.6, 1)]
)


def multiples(delay=0.0, hertz=25):
    return sum(
        (-0.8) ** n * ricker(TIME - 0.3 * n - 0.12 - 0.2 * X**2 - delay, hertz) for n in range(6)
    )


def subtracted(gatherflow, data, model, gather="cdp", headers=None, **parameters):
    put(data, path="data.sgy", **headers or {})
    put(model, path="model.sgy", **headers or {})
    gatherflow.write_flow(
        data=node("read", path="data.sgy", gather=gather),
        model=node("read", path="model.sgy", gather=gather),
        clean=node("adaptive_subtract", input=["data", "model"], **parameters),
        sink=node("write", path="out.sgy"),
        noise=node("write", input="clean.matched", path="matched.sgy"),
    )
    gatherflow.run()
    return traces.read(Path("out.sgy"))["data"]


def test_the_robust_norm_spares_a_strong_primary(gatherflow):
    data, model = PRIMARIES + multiples(), -0.2 * multiples(0.007, 29)
    plain = traces.snr_db(PRIMARIES, subtracted(gatherflow, data, model, norm="least_squares"))
    robust = subtracted(gatherflow, data, model)
    assert traces.snr_db(PRIMARIES, robust) > max(plain + 6, 28)
    assert traces.snr_db(data, robust + traces.read(Path("matched.sgy"))["data"]) > 120


@pytest.mark.parametrize("norm", ["robust", "least_squares"])
@pytest.mark.parametrize("scale", [1, 1e-25, 1e25])
def test_windows_follow_a_model_that_drifts(gatherflow, norm, scale):
    model = multiples(0.012 * (X + TIME / 2 - 1)) * (0.5 + X) / scale

    def left(**windows):
        out = subtracted(gatherflow, multiples() * scale, model, norm=norm, **windows)
        return np.sum((out / scale) ** 2) / np.sum(multiples() ** 2)

    assert left(window=0.5, neighbours=4) < 0.01
    assert left(window=3, neighbours=200) > 0.05
    assert left(window=0.5, neighbours=0) < 0.01


def test_a_section_is_the_same_however_it_is_cut(gatherflow):
    data, model = PRIMARIES + multiples(), multiples(0.004)
    place = {"cdp": np.arange(60) + 1}
    whole, *cut = (
        subtracted(gatherflow, data, model, n, place, neighbours=9) for n in (60, 7, "cdp")
    )
    assert all(np.array_equal(whole, other) for other in cut)
    assert not np.array_equal(whole, subtracted(gatherflow, data, model, 60, place, neighbours=0))


def test_traces_without_data_or_model_and_mutes_stay(gatherflow):
    data, model = PRIMARIES + multiples() + 0.01, multiples(0.004)
    data[5], data[6], model[7], data[:, :60] = 0, 99, 0, 0
    out = subtracted(gatherflow, data, model, headers={"trid": np.where(np.arange(60) == 6, 5, 1)})
    assert np.array_equal(out[5:8], data[5:8].astype("f4"))
    assert not out[:, :60].any()
    assert traces.snr_db(PRIMARIES[8:], out[8:]) > 20


def test_a_spike_in_one_model_spoils_no_other_trace(gatherflow):
    model = multiples(0.004)
    model[30, 200] = 1e4
    out = subtracted(gatherflow, PRIMARIES + multiples(), model)
    assert traces.snr_db(np.delete(PRIMARIES, 30, 0), np.delete(out, 30, 0)) > 20
