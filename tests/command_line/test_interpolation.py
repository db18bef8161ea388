"""The regularization flows and the papers' experiments give the results that their texts claim."""

import json

import numpy as np
import pytest
import traces
from harness import ROOT, to_toml


def totals(gatherflow, flow, *settings):
    """The SNR of each `compare` node."""
    flags = [word for setting in settings for word in ("--set", setting)]
    stats = json.loads(gatherflow("run", ROOT / flow, "--stats", "-", *flags).stdout)
    return {n["name"]: n["totals"]["SNR (dB)"] for n in stats["nodes"] if n["type"] == "compare"}


def wavelets(arrivals, samples):
    return traces.ricker(0.004 * np.arange(samples) - arrivals[:, None], 25)


def parabolas(offsets):
    return wavelets(0.15 + 1e-7 * offsets**2, 128) - wavelets(0.3 + 4e-8 * offsets**2, 128)


def test_a_line_with_other_offsets_in_each_gather_comes_out_regular(gatherflow):
    grid = np.tile(100 + 25.0 * np.arange(40), 3)
    offsets = grid + np.random.default_rng(1).integers(-10, 11, len(grid))
    cdp = np.repeat([1, 2, 3], 40)
    traces.write(gatherflow.folder / "line.sgy", parabolas(offsets), cdp=cdp, offset=offsets)
    totals(gatherflow, "flows/regularize_2d.toml", "count=40")
    regular = traces.read(gatherflow.folder / "regular.sgy")
    assert np.array_equal(regular["offset"], grid)
    assert np.array_equal(regular["cdp"], cdp)
    assert traces.snr_db(parabolas(grid), regular["data"]) > 30


def test_a_patch_is_rebuilt_in_five_dimensions_with_its_offsets(gatherflow):
    keys = ["sx", "sy", "gx", "gy"]
    grid = 1000 + 25.0 * np.indices((4, 4, 6, 6)).reshape(4, -1)
    offsets = np.hypot(*(grid[2:] - grid[:2]))
    truth = wavelets(0.12 + np.array([1e-4, -2e-4, 2e-4, 1e-4]) @ (grid - 1050), 64)
    kept = np.random.default_rng(1).random(len(truth)) < 0.3
    headers = dict(zip(keys, grid[:, kept], strict=True))
    traces.write(gatherflow.folder / "patch.sgy", truth[kept], offset=offsets[kept], **headers)
    axes = [{"key": k, "first": 1000, "step": 25, "count": 4 if "s" in k else 6} for k in keys]
    totals(gatherflow, "flows/regularize_5d.toml", f"axes={to_toml(axes)}")
    regular = traces.read(gatherflow.folder / "regular_5d.sgy")
    assert traces.snr_db(truth, regular["data"]) > 25
    assert np.abs(regular["offset"] - offsets).max() <= 0.5

    axes = [axis | {"count": 40} for axis in axes]
    flags = ["--set", f"axes={to_toml(axes)}", "--memory", "1G"]
    refusal = gatherflow("check", ROOT / "flows/regularize_5d.toml", *flags, status=2)
    assert "2560000 traces of 64 samples needs" in refusal.stderr


def test_the_blind_test_scores_only_the_traces_that_it_left_out(gatherflow):
    offsets = 100 + 25.0 * np.arange(40)
    noise = np.random.default_rng(1).standard_normal((40, 128))
    for data, low, high in [(parabolas(offsets), 20, 80), (noise, -6, 0.5)]:
        traces.write(gatherflow.folder / "line.sgy", data, offset=offsets)
        scores = totals(gatherflow, "flows/blind_test.toml", "moveout=[-0.05, 0.2]")
        assert scores.keys() == {"linear", "mp", "nufft", "radon"}
        assert scores.pop("linear") < max(*scores.values(), 0)
        assert all(low < snr < high for snr in scores.values()), scores


def test_the_blind_test_takes_a_stack_and_its_baseline_is_a_straight_line(gatherflow):
    dipping = traces.ricker(0.004 * np.arange(200) - 0.2 - 0.003 * np.arange(100)[:, None], 30)
    traces.write(gatherflow.folder / "line.sgy", dipping, cdp=5000 + np.arange(100))
    scores = totals(gatherflow, "flows/blind_test.toml")
    assert scores["mp"] > scores["linear"] + 6 > 12

    offsets = np.array([0, 10, 40, 50, 70])
    ramp = np.outer(1 + offsets, dipping[0])
    traces.write(gatherflow.folder / "in.sgy", ramp * [[1], [0], [1], [1], [0]], offset=offsets)
    out, _ = gatherflow.process({"type": "linear_interpolate", "axes": [{"key": "offset"}]})
    assert traces.snr_db(ramp[[0, 1, 2, 3, 3]], out["data"]) > 100


@pytest.mark.parametrize(
    ("example", "worse", "better"),
    [("mp_aliasing", "plain", "anti_alias"), ("survey_design", "regular", "jittered")],
)
def test_an_experiment_shows_what_its_paper_claims(gatherflow, example, worse, better):
    scores = totals(gatherflow, f"examples/interpolation/{example}.toml")
    assert scores[better] > scores[worse] + 10
