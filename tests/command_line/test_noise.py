"""`despike`, `fk_filter` and `denoise`, on records whose signal is known."""

import re
from pathlib import Path

import numpy as np
import pytest
import traces
from field import SWEEP, node, noise, put
from land_models import DT, beds, shot_with_ground_roll, with_bursts
from long_jobs import run_a_pass_in_shards
from traces import ricker, snr_db

FAN = node("fk_filter", reject=[0, 1100])
METHODS = ("wiener", "rank_reduction", "fx")
ALL = [node("despike"), FAN, *(node("denoise", method=method) for method in METHODS)]
SPLIT = 10.0 * np.arange(-48, 49)
LINE = np.arange(150)


def name_of(step):
    return step.get("method", step["type"])


def result(gatherflow, step, gather="fldr"):
    return gatherflow.process(step, gather=gather)[0]["data"]


def refusal(gatherflow, step, gather="fldr"):
    with pytest.raises(AssertionError) as failure:
        gatherflow.process(step, gather=gather)
    return str(failure.value)


@pytest.mark.parametrize("step", ALL, ids=name_of)
def test_the_ports_add_up_and_mutes_dead_and_auxiliary_traces_stay(gatherflow, step):
    data = with_bursts(beds(np.arange(48), 0, 500) + 0.3 * noise(48, 500))
    data[:, :60], data[:, 300:330], data[0] = 0, 0, SWEEP
    kinds = np.where(np.arange(48) == 0, 6, np.where(np.arange(48) == 17, 2, 1))
    put(data, offset=100 + 10 * np.arange(48), trid=kinds)
    port = "step.removed" if step is FAN else "step.noise"
    gatherflow.write_flow(
        source={"type": "read", "path": "in.sgy", "gather": "fldr"},
        step=step,
        kept={"type": "write", "path": "kept.sgy"},
        rest={"type": "write", "input": port, "path": "rest.sgy"},
    )
    gatherflow.run()
    kept, rest = (traces.read(Path(name))["data"] for name in ("kept.sgy", "rest.sgy"))
    assert np.array_equal(kept[[0, 17]], data[[0, 17]].astype("f4")) and not rest[17].any()
    assert snr_db(data[1:], kept[1:] + rest[1:]) > 120 and rest[1:].any()
    assert not kept[1:, :60].any() and not kept[1:, 300:330].any()


@pytest.mark.parametrize("step", ALL, ids=name_of)
def test_few_traces_short_ones_and_any_scale(gatherflow, step):
    sizes = np.arange(1, 10)
    numbers = np.repeat(sizes, sizes)
    for samples in (3, 100):
        outs = []
        for unit in (1, 2.0**-80, 2.0**100):
            put(unit * noise(45, samples), fldr=numbers, offset=10 * np.arange(45))
            outs.append(result(gatherflow, step) / unit)
        assert np.isfinite(outs[0]).all() and all(np.array_equal(outs[0], out) for out in outs)


@pytest.mark.parametrize("step", ALL[:3], ids=name_of)
@pytest.mark.parametrize("shape", ["line", "volume"])
def test_a_section_is_the_same_however_it_is_cut(gatherflow, step, shape):
    x, y = (np.arange(600), 0) if shape == "line" else (np.arange(600) % 20, np.arange(600) // 20)
    x = np.where(y % 2 == 1, 19 - x, x)
    kept = np.random.default_rng(1).random(600) > 0.03
    headers = {"cdp": 5000 - 2 * np.arange(600), "cdpx": 5e5 + 25 * x, "cdpy": 4e6 + 25 * y + 0 * x}
    headers |= {"iline": y + 1, "xline": x + 1} if shape == "volume" else {}
    data = with_bursts(beds(x, y, 120) + noise(600, 120))
    put(data[kept], **{key: values[kept] for key, values in headers.items()})
    whole = result(gatherflow, step, "all")
    assert np.array_equal(whole, result(gatherflow, step, 7))
    assert np.array_equal(whole, result(gatherflow, step, "cdp"))
    Path("out.sgy").unlink()
    run_a_pass_in_shards(gatherflow)
    assert np.array_equal(whole, traces.read(Path("out.sgy"))["data"])


def test_despike_repairs_bursts_and_leaves_other_traces_alone(gatherflow):
    clean = beds(np.arange(96), 0, 600) + 0.1 * noise(96, 600)
    data = with_bursts(clean)
    is_sound = np.isclose(data, clean).all(1)
    data[40, 100], data[70, 300], is_sound[[40, 70]] = 1e7, -1e30, False
    put(data, offset=300 + 25 * np.arange(96))
    out = result(gatherflow, node("despike"))
    assert snr_db(clean, out) > 18
    assert np.array_equal(out[is_sound], data[is_sound].astype("f4"))


@pytest.mark.parametrize(
    "headers", [{"offset": 2.5 * SPLIT}, {"sx": 5000, "gx": 5000 + 2.5 * SPLIT}]
)
def test_despike_knows_the_source_from_a_burst(gatherflow, headers):
    data = shot_with_ground_roll(2.5 * SPLIT, 600)[1] + 0.01 * noise(97, 600)
    put(data, **headers)
    assert snr_db(data, result(gatherflow, node("despike")) + 1e-6) > 40


def test_despike_lists_what_is_bad_again_and_again(gatherflow):
    shot, channel = np.divmod(np.arange(10 * 40), 40)
    data = beds(channel, 0, 200) + 0.1 * noise(400, 200)
    data[channel == 6] += 20 * noise(10, 200)
    data[channel == 30] *= 0.01
    data[shot + channel == 20] = 0
    data[50, 100] = 500
    put(data, fldr=shot, tracf=channel + 1, gx=25 * (shot + channel + 1), offset=500 + channel)
    said = gatherflow.process(node("despike"), gather="fldr")[1]
    assert "again: tracf 7 (noisy, 10 of 10); tracf 31 (weak, 10 of 10)\n" in said
    assert "again: gx 525, gy 0 (dead, 10 of 10)\n" in said


def test_select_sees_rms_and_peak(gatherflow):
    data = np.zeros((3, 100))
    data[0], data[1, 50:], data[2] = 1, 3, 1
    data[2, 7] = -9
    put(data)
    for where, kept in (("rms == 3", [2]), ("peak > 8", [3]), ("peak / rms < 2", [1, 2])):
        assert list(gatherflow.process(node("select", where=where))[0]["tracl"]) == kept


SPREADS = {
    "split": SPLIT,
    "end on": SPLIT[50:],
    "a short side": SPLIT[45:],
    "gaps": np.delete(SPLIT, [10, 11, 12, 13, 30, 60, 61, 80]),
    "uneven": np.round(SPLIT + np.random.default_rng(1).uniform(-4, 4, 97)),
    "shuffled": np.random.default_rng(1).permutation(SPLIT),
    "swapped": SPLIT[[50, 49, *range(51, 95), 96, 95]],
    "two lines": np.round(np.concatenate([np.hypot(SPLIT, 20), np.hypot(SPLIT, 45)])),
}


@pytest.mark.parametrize("spread", [*SPREADS, "unsigned"])
def test_the_fan_removes_ground_roll_from_any_spread(gatherflow, spread):
    offsets = SPREADS.get(spread, np.abs(SPLIT))
    signal, data = shot_with_ground_roll(offsets, 500)
    put(data, offset=offsets, fldr=1)
    out, said = gatherflow.process(FAN, gather="fldr")
    assert snr_db(signal, data) < -12 and snr_db(signal, out["data"]) > 24 and not said


def test_the_whole_fan_goes_or_stays_and_the_taper_lies_outside(gatherflow):
    offsets = 10.0 * np.arange(120)
    for velocity, rejected, passed in ((1000, 0, 1), (2000, 0, 1), (700, 1, 0), (3200, 1, 0)):
        data = ricker(DT * np.arange(600) - 0.3 - offsets[:, None] / velocity, 15)
        put(data, offset=offsets)
        for kind, share in (("reject", rejected), ("pass", passed)):
            out = result(gatherflow, node("fk_filter", **{kind: [1000, 2000]}))
            assert abs(np.sum(out * data) / np.sum(data**2) - share) < 0.12, (velocity, kind)


def test_agc_is_undone_and_keeps_a_loud_trace_from_smearing(gatherflow):
    clean = beds(np.arange(60) / 8, 0, 500) * np.exp(-np.arange(500) / 150)
    put(clean, offset=100 + 10 * np.arange(60))
    assert snr_db(clean, result(gatherflow, FAN | {"agc": 0.4})) > 25
    put(clean + 50 * (np.arange(60) == 30)[:, None] * noise(500), offset=100 + 10 * np.arange(60))
    plain, levelled = (result(gatherflow, FAN | {"agc": agc})[31:] for agc in (False, 0.4))
    assert snr_db(clean[31:], levelled) > snr_db(clean[31:], plain) + 25


def test_the_fan_takes_a_stack_by_its_coordinates_across_gaps(gatherflow):
    cdp = np.flatnonzero(np.random.default_rng(1).random(300) > 0.1)
    clean = beds(cdp / 4, 0, 400)
    dipping = (
        3 * np.sin(2 * np.pi * 12 * (DT * np.arange(400) - cdp[:, None] / 60)) * np.hanning(400)
    )
    put(clean + dipping, cdp=cdp, cdpx=1000 + 10 * cdp, fldr=1, offset=cdp % 7)
    for gather in ("cdp", "all"):
        assert snr_db(clean, result(gatherflow, FAN, gather)) > 20
    put(clean + dipping, cdp=cdp)
    assert "give their spacing" in refusal(gatherflow, FAN, "cdp")
    assert snr_db(clean, result(gatherflow, FAN | {"spacing": 10}, "cdp")) > 20


def test_an_empty_fan_and_km_a_second_are_named(gatherflow):
    put(shot_with_ground_roll(SPLIT, 500)[0], offset=SPLIT)
    said = gatherflow.process(node("fk_filter", reject=[0, 40]), gather="fldr")[1]
    assert "holds almost no data" in said and "aliased above 2 Hz" in said
    assert "km/s" in refusal(gatherflow, node("fk_filter", reject=[0, 1.1]))
    assert "either reject or pass" in refusal(gatherflow, node("fk_filter"))


def test_a_plot_draws_the_fan_where_its_velocity_lies(gatherflow):
    put(shot_with_ground_roll(SPLIT, 500)[1], offset=SPLIT)
    slopes = []
    for velocity in (1100, 2200):
        picture = node("plot", style="fk", path="fk.svg")
        gatherflow.process(FAN | {"reject": [0, velocity]}, picture, gather="fldr")
        lines = Path("fk.svg").read_text().splitlines()
        (edge,) = [line for line in lines if re.search(r'stroke-width(:|=")1\.5[;"]', line)]
        _, top, _, bottom = map(float, edge.split('d="M ')[1].replace("L", "").split()[:4])
        slopes.append(bottom - top)
    assert slopes[1] == pytest.approx(2 * slopes[0], rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_denoise_follows_the_level_of_the_noise(gatherflow, method):
    clean = beds(LINE, 0, 300)
    for level, floor in ((2, 5), (0.5, 14.5), (0.1, 24), (0, 27)):
        put(clean + level * noise(150, 300), cdp=LINE + 1)
        assert snr_db(clean, result(gatherflow, node("denoise", method=method), "cdp")) > floor, (
            level
        )


@pytest.mark.parametrize("method", METHODS)
def test_denoise_gains_more_in_a_volume(gatherflow, method):
    y, x = np.divmod(np.arange(24 * 24), 24)
    clean = beds(x, y, 120)
    put(clean + noise(576, 120), iline=y + 1, xline=x + 1)
    step = node("denoise", method=method)
    by_line = snr_db(clean, result(gatherflow, step | {"axes": "xline"}, 1))
    for gather in (1, "fldr"):
        assert snr_db(clean, result(gatherflow, step, gather)) > by_line + 0.5 > 9


def test_denoise_places_traces_by_axes_and_start_times_and_spares_dead_ones(gatherflow):
    order = np.random.default_rng(1).permutation(60)
    delays = 10 * (order % 3)
    whole = ricker(DT * np.arange(300) - 0.4 - 0.006 * order[:, None], 25)
    data = np.array([row[delay : delay + 250] for row, delay in zip(whole, delays, strict=True)])
    data[order % 9 == 4] = 0
    put(data, offset=25 * order, delrt=4 * delays)
    assert snr_db(data, result(gatherflow, node("denoise", axes="offset")) + 1e-9) > 35
    assert "offset cannot place them" in refusal(gatherflow, node("denoise", axes="offset"), "all")
    assert "on a grid" in refusal(gatherflow, node("denoise", axes=["offset", "tracl"]))
