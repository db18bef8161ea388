"""Gathers as NumPy arrays."""

import copy
import gc
import pickle
import struct
from pathlib import Path

import gatherflow as gf
import numpy as np
import pytest
import traces

RAMP = np.arange(60).reshape(6, 10)


@pytest.mark.parametrize("dtype", ["u1", "i2", ">i4", "i8", "f2", ">f4", "f8", np.longdouble])
@pytest.mark.parametrize("view", [np.asarray, np.asfortranarray, lambda a: a[::-2, 1::3]])
def test_any_real_array_will_do(dtype, view):
    doubled = gf.gain(gf.Gather(view(RAMP.astype(dtype)), dt=0.004), scale=2)
    assert doubled.samples.dtype == np.float32
    np.testing.assert_array_equal(doubled.samples, 2 * view(RAMP))


def test_lists_single_traces_and_unaligned_bytes_will_do_too():
    assert gf.Gather([[1, 2], [3, 4]], dt=0.004).samples.tolist() == [[1, 2], [3, 4]]
    assert gf.Gather(np.ones(5), dt=0.004).samples.shape == (1, 5)
    odd = np.frombuffer(b"x" + RAMP.astype("f4").tobytes(), "f4", offset=1).reshape(6, 10)
    np.testing.assert_array_equal(gf.gain(gf.Gather(odd, dt=0.004), scale=1), RAMP)


def test_arrays_pass_without_a_copy(samples, gather):
    assert np.shares_memory(gather.samples, samples)
    assert np.shares_memory(gather[2:5].samples, samples)
    result = gf.gain(gather, scale=2)
    assert np.shares_memory(np.asarray(result), result.samples)
    assert np.shares_memory(gf.compare(result, result).samples, result.samples)


def test_samples_outlive_their_gather(samples, gather):
    kept = gf.gain(gather, scale=2).samples[3:]
    gc.collect()
    gf.gain(gather, scale=5)
    np.testing.assert_array_equal(kept, 2 * samples[3:])


def test_a_call_sees_the_array_as_it_is_but_a_stream_keeps_it_as_it_was(samples, gather):
    before = samples.copy()
    kept = gf.stream([gather])
    samples *= 3
    np.testing.assert_array_equal(gf.gain(gather, scale=1), samples)
    np.testing.assert_array_equal(kept.gather(), before)


def test_a_result_never_changes_with_the_users_array():
    room = np.ones(200, np.float32)
    for shift in range(16):  # one of which can be read in place
        result = gf.select(gf.Gather(room[shift:][:160], dt=0.004), where="1")
        assert not np.shares_memory(result.samples, room)


def test_what_would_have_no_effect_is_refused(gather):
    with pytest.raises(AttributeError, match=r"gather\['cdp'\]"):
        gather.cdp = 3
    with pytest.raises(TypeError, match=r"gather\['cdp'\]"):
        gather.headers["cdp"] = 3
    with pytest.raises(TypeError, match="headers too"):
        gf.Gather(gather, dt=0.004)
    with pytest.raises(ValueError, match="time is the first"):
        gf.Gather(gather.to_xarray().T, dt=0.004)


def test_arrays_are_assigned_and_never_written_to(samples, gather):
    for array in (gather.samples, gather["offset"], gather["sx"], gf.stack(gather).samples):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    other = copy.copy(gather)
    other.samples, other["cdp"] = 2 * samples, 8
    assert (gather["cdp"][0], other["cdp"][0]) == (7, 8)
    np.testing.assert_array_equal(other["offset"], gather["offset"])
    np.testing.assert_array_equal(gf.subtract(other, other).samples, 0)


def test_headers_reach_a_file_under_one_scalar():
    x = np.array([500000, 500012.5, 500025.25])
    made = gf.Gather(RAMP[:3], dt=np.float32(0.002), start=0.1, sx=x, gx=1, fldr=[4, 4, 4])
    gf.write(made, "out.sgy")
    file = traces.read(Path("out.sgy"))
    assert file["scalco"].tolist() == [-100] * 3 and file["gx"].tolist() == [100] * 3
    np.testing.assert_array_equal(file["sx"], 100 * x)
    assert (file["dt"][0], file["delrt"][0], file["fldr"][0]) == (2000, 100, 4)

    back = gf.read("out.sgy", gather="fldr").gather()
    assert back["fldr"].dtype.kind == "i" and back["ns"][0] == 10
    np.testing.assert_array_equal(back["sx"], x)
    np.testing.assert_allclose(back.times, 0.1 + 0.002 * np.arange(10))
    np.testing.assert_array_equal(gf.Gather(back.samples, back.dt, **back.headers)["sx"], x)


def test_a_header_that_rounds_says_so():
    with pytest.warns(gf.FlowWarning, match="'offset' rounds.* 12.4 is 12") as caught:
        gf.Gather(RAMP[:2], dt=0.004, offset=[0, 12.4])
    assert caught[0].filename == __file__
    with pytest.warns(gf.FlowWarning, match="'sx' rounds"):
        gf.Gather(RAMP[:2], dt=0.004, sx=[5.1234, 5.1236])
    with pytest.warns(gf.FlowWarning, match="'sx' rounds"):
        gf.Gather(RAMP[:2], dt=0.004, sx=1234.567, sy=6.1e8)


@pytest.mark.parametrize(
    ("given", "kind", "words"),
    [
        ({"samples": RAMP * 1j}, TypeError, "complex"),
        ({"samples": np.zeros((2, 3, 4))}, ValueError, r"\(2, 3, 4\)"),
        ({"samples": np.ma.masked_equal(RAMP, 3)}, ValueError, "masked"),
        ({"dt": 4}, gf.FlowError, "seconds"),
        ({"ofset": 1}, KeyError, "did you mean 'offset'"),
        ({"offset": [1, 2]}, ValueError, "6 traces"),
        ({"trid": 1e6}, gf.DataError, "trid"),
        ({"sx": np.nan}, gf.DataError, "sx"),
        ({"ns": 10}, ValueError, "follows from"),
    ],
)
def test_what_cannot_be_a_gather_is_refused(given, kind, words):
    with pytest.raises(kind, match=words):
        gf.Gather(**{"samples": RAMP, "dt": 0.004} | given)


@pytest.mark.parametrize("bad", [np.nan, -np.inf])
def test_a_sample_that_is_not_finite_is_named(samples, gather, bad):
    samples[3, 17] = bad
    with pytest.raises(gf.DataError, match=r"\[3, 17\]"):
        gf.stack(gather)


def test_traces_are_chosen_as_rows_are(samples, gather):
    for key in (slice(None, None, -3), gather["offset"] > 800, [5, 1], [-1]):
        np.testing.assert_array_equal(gather[key].samples, samples[key])
        np.testing.assert_array_equal(gather[key]["offset"], gather["offset"][key])
    assert gather[-1]["offset"].tolist() == [1250]
    assert len(gf.stack(gather[:0])) == 0


def test_own_headers_hold_any_number_through_calls_slices_and_pickles(gather):
    gf.declare_header("weight")
    gather["weight"] = gather["offset"] / 7
    doubled = gf.headers(gather, set={"weight": "2 * weight"})[::2]
    del gather
    gc.collect()
    again = pickle.loads(pickle.dumps(gf.gain(doubled, scale=2)))
    np.testing.assert_array_equal(again["weight"], 2 * (again["offset"] / 7))


def test_a_transform_keeps_what_its_inverse_needs(gather):
    flat = gf.nmo(gather, 2000, stretch_mute=False)
    model, fit = gf.radon(flat, moveout=(-0.1, 0.2), port=["model", "fit"])
    model = pickle.loads(pickle.dumps(model))
    model.samples = 2 * model.samples
    back = gf.radon_inverse(model)
    np.testing.assert_array_equal(back["offset"], gather["offset"])
    assert traces.snr_db(2 * fit.samples, back.samples) > 60
    with pytest.raises(gf.FlowError, match="radon"):
        gf.nmo(model, 2000)


def test_a_gather_draws_itself(gather):
    picture = gather._repr_png_()
    assert picture[1:4] == b"PNG" and min(struct.unpack(">II", picture[16:24])) >= 400
    assert picture != gather[::2]._repr_png_()
    assert repr(gather) == "<Gather of 24 × 300 samples at 0.004 s, cdp 7, offset 100 to 1250>"


def test_xarray_gets_the_times_and_the_headers(samples, gather):
    array = gather.to_xarray()
    assert np.shares_memory(array.values, samples)
    assert array.swap_dims(trace="offset").sel(offset=150, time=0.4) == samples[1, 100]
