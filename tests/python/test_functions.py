"""The nodes' functions, on gathers."""

import inspect
import json
import keyword
import multiprocessing
import re
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import gatherflow as gf
import numpy as np
import pytest
import traces
from harness import flow_text


def test_every_node_type_is_a_function_with_its_parameters(call):
    names = [line.split()[0] for line in call("gatherflow", "nodes").splitlines()]
    assert len(names) > 40 and set(names) <= set(dir(gf))
    assert not set(names) & set(vars(gf)), "a node type has the name of a part of the package"
    for name in names:
        function = getattr(gf, name)
        listed = call("gatherflow", "nodes", name).partition("\nParameters\n")[2]
        parameters = set(re.findall(r"^  (\w+)(?: \(required\)| = .*?)?: ", listed, re.MULTILINE))
        parameters = {one + "_" * keyword.iskeyword(one) for one in parameters}
        assert parameters <= set(inspect.signature(function).parameters), name
        assert all(f"\n{one} : " in function.__doc__ for one in parameters), name
    assert inspect.signature(gf.nmo).parameters["stretch_mute"].default == 1.5


def test_nmo_flattens_a_hyperbola_and_a_scan_finds_it(gather):
    assert set(gf.nmo(gather, 2000).samples.argmax(axis=1)) == {150}
    picks = gf.velocity_scan(gather, [1500, 3000]).picks
    assert picks.tolist() == [[pytest.approx(0.6, abs=0.02), pytest.approx(2000, rel=0.02)]]
    assert np.ptp(gf.nmo(gather, velocity=picks).samples.argmax(axis=1)) <= 1


SECTION = {"gather": "all"}
SHOT = {"gather": "fldr"}


@pytest.mark.parametrize(
    ("reading", "kind", "parameters"),
    [
        ({}, "radon_demultiple", {"moveout": [-0.1, 0.5], "cut": 0.025}),
        ({}, "predictive_deconvolve", {"length": 0.1, "per": "gather"}),
        ({}, "denoise", {}),
        ({}, "resample", {"dt": 0.002}),
        ({}, "sort", {"by": "offset", "descending": "offset", "gather": "all"}),
        (SHOT, "fk_filter", {"reject": [0, 1200]}),
        (SHOT, "despike", {}),
        (SECTION, "denoise", {}),
        (SECTION, "mpd", {"neighbours": 2}),
        (SECTION, "migrate", {"velocity": 2000}),
    ],
)
def test_a_call_gives_what_the_program_gives(call, samples, reading, kind, parameters):
    count = np.arange(len(samples))
    headers = {"offset": 100 + 50 * count, "cdp": 7}
    if reading is SHOT:
        headers = {"offset": 100 + 50 * count, "cdp": 1 + count, "fldr": 3}
    if reading is SECTION:
        headers = {"cdp": 1 + count, "fldr": 3, "sx": 1000 + 25 * count, "gx": 1000 + 25 * count}
    traces.write(Path("in.sgy"), samples, **headers)
    Path("flow.toml").write_text(
        flow_text(
            source={"type": "read", "path": "in.sgy", **reading},
            step={"type": kind, **parameters},
            sink={"type": "write", "path": "out.sgy"},
        )
    )
    said = call("gatherflow", "run", "flow.toml", "--quiet")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = getattr(gf, kind)(gf.Gather(samples, dt=0.004, **headers), **parameters)
    np.testing.assert_array_equal(result.samples, traces.read(Path("out.sgy"))["data"])
    assert len(caught) == said.count("warning:")


def test_an_array_without_headers_is_a_section():
    times = 0.004 * np.arange(300) - 0.5 - 0.002 * np.arange(80)[:, None]
    clean = traces.ricker(times, 25)
    noisy = clean + clean.std() * np.random.default_rng(1).standard_normal(clean.shape)
    assert traces.snr_db(clean, gf.denoise(gf.Gather(noisy, dt=0.004)).samples) > 8


def test_joins_ports_and_statistics(samples, gather):
    weaker = gf.gain(gather, scale=0.9)
    same, difference = gf.compare(gather, weaker, port=("output", "difference"))
    np.testing.assert_allclose(difference, 0.1 * samples, atol=1e-6)
    assert same.statistics["totals"]["SNR (dB)"] == pytest.approx(20, abs=0.01)
    np.testing.assert_allclose(gf.add(gather, weaker, weaker), 2.8 * samples, atol=1e-6)
    assert gf.mpd(gather[:2], frequencies=[25], port="25hz").samples.min() >= 0
    assert gf.select(gather, where="offset > 1e6").samples.shape == (0, 300)


def test_parameters_may_be_of_numpy_and_of_pathlib(gather):
    Path("v.csv").write_text("time,velocity\n0,1800\n1,2100\n")
    expected = gf.nmo(gather, velocity=[[0, 1800], [1, 2100]], stretch_mute=1.4).samples
    for velocity in (np.array([[0, 1800], [1, 2100]]), ((0, 1800), (1, 2100)), Path("v.csv")):
        result = gf.nmo(gather, velocity, stretch_mute=np.float32(1.4), inverse=np.False_)
        np.testing.assert_array_equal(result, expected)


@pytest.mark.parametrize(
    ("job", "kind", "words"),
    [
        (lambda g: gf.bandpass(g, corner=[4, 8, 60, 80]), gf.FlowError, "did you mean 'corners'"),
        (lambda g: gf.nmo(g), gf.FlowError, "velocity: it is missing"),
        (lambda g: gf.nmo(g, 2), gf.FlowError, "km/s"),
        (lambda g: gf.nmo(g, {2000}), TypeError, "nmo: velocity cannot be of type set"),
        (lambda g: gf.nmo(g, g), TypeError, "picks"),
        (lambda g: gf.stack(g, port="sum"), gf.FlowError, "no port 'sum'"),
        (lambda g: gf.stack(g.samples), TypeError, "gf.Gather"),
        (lambda g: gf.stack("in.sgy"), TypeError, "gf.read"),
        (lambda g: gf.subtract(g), TypeError, "2 inputs, not 1"),
        (lambda g: gf.subtract(g, g[:3]), gf.DataError, "cdp 7"),
        (lambda g: gf.write(g, "/dev/full"), OSError, "space"),
        (lambda g: gf.no_such_node, AttributeError, "no_such_node"),
        (lambda g: gf.options(memory=8), gf.FlowError, "bytes"),
    ],
)
def test_errors_keep_their_kinds_and_messages(gather, job, kind, words):
    with pytest.raises(kind, match=words):
        job(gather)


def test_warnings_are_python_warnings_at_the_users_line(samples, capfd):
    without_offsets = gf.Gather(samples, dt=0.004)
    with pytest.warns(gf.FlowWarning, match="offset") as caught:
        gf.nmo(without_offsets, 2000)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"), pytest.raises(gf.FlowWarning):
        gf.nmo(without_offsets, 2000)
    assert capfd.readouterr().err == ""


def test_what_one_call_has_planned_serves_only_a_like_one(gather):
    flat = gf.nmo(gather, 2000)
    fits = [{"damping": 0.01}, {"damping": 0.5}, {"moveout": [-0.1, 0.21]}, {"damping": 0.01}]
    jobs = [partial(gf.bandpass, corners=[4, 8, top, 80]) for top in (60, 30, 30, 60)]
    jobs += [
        partial(gf.radon, **{"moveout": [-0.1, 0.2], "method": "least_squares"} | one)
        for one in fits
    ]
    with gf.options(threads=1):  # each stream has a new thread
        expected = [job([flat]).gather() for job in jobs]
        for job, result in zip(jobs * 2, expected * 2, strict=True):
            np.testing.assert_array_equal(job(flat), result)


def flatten(gather):
    return gf.radon_demultiple(gf.nmo(gather, 2000), moveout=[-0.1, 0.3], cut=0.05)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_threads_and_processes_may_call_at_once(gather):
    expected = flatten(gather).samples
    with ThreadPoolExecutor(4) as threads, multiprocessing.get_context("fork").Pool(2) as pool:
        for result in [*pool.map(flatten, [gather] * 4), *threads.map(flatten, [gather] * 16)]:
            np.testing.assert_array_equal(result, expected)


def test_info_is_the_programs(call, line):
    assert gf.info("in.sgy") == json.loads(call("gatherflow", "info", "in.sgy", "--json"))
