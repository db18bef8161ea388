"""Flows that Python builds, and flow files."""

import gc
import json
import os
import time
from pathlib import Path

import gatherflow as gf
import numpy as np
import pytest
import traces
from harness import flow_text

CDPS = np.arange(1, 11)


def written(name):
    return traces.read(Path(name))["data"]


def test_a_stream_runs_each_time_that_it_is_used(samples, line):
    stacked = gf.stack(gf.gain(line, scale=2))
    assert "read → gain → stack" in repr(stacked)
    assert [g["cdp"][0] for g in stacked] == CDPS.tolist()
    statistics = gf.write(stacked, "stack.sgy")
    assert [node["gathers"] for node in statistics["nodes"]] == [10] * 4
    np.testing.assert_allclose(written("stack.sgy"), 2 * np.outer(CDPS, samples.mean(0)), atol=1e-5)
    np.testing.assert_array_equal(stacked.gather(), written("stack.sgy"))


def test_a_fault_is_raised_by_the_call_that_makes_it(line):
    with pytest.raises(gf.FlowError, match="missing.sgy"):
        gf.read("missing.sgy")
    with pytest.raises(gf.FlowError, match="Nyquist"):
        gf.bandpass(line, [10, 20, 200, 300])
    with pytest.raises(gf.FlowError, match="in.sgy"):
        gf.write(line, "in.sgy")


def test_a_loop_over_gathers_writes_what_the_flow_writes(line):
    gf.write(gf.nmo(line, 2000), "flow.sgy")
    gf.write([gf.nmo(one, 2000) for one in line], "list.sgy")
    gf.write((gf.nmo(one, 2000) for one in line), "generator.sgy")
    for name in ("list.sgy", "generator.sgy"):
        assert Path(name).read_bytes() == Path("flow.sgy").read_bytes()


def test_a_generator_may_refill_one_array_and_is_read_once(samples):
    def refilled():
        array = np.empty_like(samples)
        for cdp in range(200, 0, -1):
            array[:] = cdp
            yield gf.Gather(array, dt=0.004, cdp=cdp)

    ordered = gf.sort(refilled(), "cdp")
    assert [(g["cdp"][0], g.samples.mean()) for g in ordered] == [(i, i) for i in range(1, 201)]
    with pytest.raises(gf.FlowError, match="has been used"):
        list(ordered)


def test_a_generator_loses_no_gather_to_a_mistake_or_a_second_call(samples):
    gathers = (gf.Gather(samples, dt=0.004, cdp=cdp) for cdp in CDPS)
    with pytest.raises(gf.FlowError, match="scal"):
        gf.gain(gathers, scal=2)
    first, second = gf.gain(gathers, scale=2), gf.gain(gathers, scale=3)
    assert [g["cdp"][0] for g in first] == CDPS.tolist()
    with pytest.raises(gf.FlowError, match="has been used"):
        list(second)


def test_joined_gathers_are_still_processed_one_by_one(line):
    whole = line.gather()
    np.testing.assert_array_equal(gf.stack(whole), gf.stack(line).gather())
    shuffled = gf.Gather(whole.samples[::-1], whole.dt, cdp=whole["cdp"][::-1])
    assert gf.stack(gf.sort(shuffled, "cdp"))["cdp"].tolist() == CDPS.tolist()
    with pytest.raises(gf.DataError, match="loop over"):
        _ = gf.velocity_scan(whole, [1500, 3000]).picks


def test_gathers_of_a_stream_share_a_time_axis(gather):
    unlike = [gather, gf.resample(gather, dt=0.002)]
    for given in (unlike, iter(unlike)):
        with pytest.raises(gf.DataError, match="0.002 s"):
            list(gf.stream(given))


def test_a_stream_stands_for_its_estimate(line):
    scan = gf.velocity_scan(line, [1500, 3000])
    for velocity in (scan, {"from": scan}):
        flat = gf.nmo(line, velocity=velocity).gather()
        assert np.abs(flat.samples.argmax(axis=1) - 150).max() <= 2


def test_files_are_written_or_said_not_to_be(line):
    assert gf.plot(line, path="line.png") is line and Path("line.png").exists()
    with pytest.warns(gf.FlowWarning, match="picks.csv was not written"):
        gf.velocity_scan(line, [1500, 3000], picks="picks.csv")
    with pytest.warns(gf.FlowWarning, match="picks.csv was not written"):
        next(iter(gf.velocity_scan(gf.synth(gathers=500), [1500, 3000], picks="picks.csv")))
    statistics = gf.run(gf.velocity_scan(line, [1500, 3000], picks="picks.csv"))
    assert [node["gathers"] for node in statistics["nodes"]] == [10] * 2
    assert len(Path("picks.csv").read_text().splitlines()) == 11


def test_sinks_together_share_one_run(samples, line):
    calls = []
    counted = gf.apply(line, lambda g: calls.append(g) or g)
    with gf.together(report="report.html") as statistics:
        gf.write(counted, "copy.sgy")
        assert gf.write(gf.stack(counted), "stack.sgy") is statistics
        gf.write(gf.Gather(samples, dt=0.004), "one.sgy")
        with pytest.raises(gf.FlowError, match="inside another"), gf.together():
            pass
        assert not Path("copy.sgy").exists() and not Path("one.sgy").exists()
    assert len(calls) == 10 and len(statistics["outputs"]) == 3
    np.testing.assert_array_equal(written("copy.sgy"), written("in.sgy"))
    assert "stack.sgy" in Path("report.html").read_text()


def test_a_flow_file_runs_as_from_the_shell(call, line):
    nodes = flow_text(
        source={"type": "read", "path": "in.sgy"},
        flat={"type": "nmo", "velocity": "${velocity}"},
        sink={"type": "write", "path": "out.sgy"},
    )
    Path("flow.toml").write_text(f"[params]\nvelocity = 1500\n{nodes}")
    call("gatherflow", "run", "flow.toml", "--set", "velocity=[[0,1900]]", "--stats", "stats.json")
    expected, said = Path("out.sgy").read_bytes(), json.loads(Path("stats.json").read_text())
    os.remove("out.sgy")
    with gf.options(threads=3, memory=64e6):
        statistics = gf.run(Path("flow.toml"), params={"velocity": np.array([[0, 1900]])})
    assert Path("out.sgy").read_bytes() == expected
    assert statistics.keys() == said.keys() and statistics["params"] == said["params"]
    assert (statistics["threads"], statistics["memory_budget"]) == (3, 64e6)
    assert gf.run("flow.toml")["threads"] == said["threads"]
    with pytest.raises(gf.FlowError, match="velocty"):
        gf.run("flow.toml", params={"velocty": 1})


def test_a_name_need_not_be_utf8(gather):
    name = os.fsdecode(b"r\xe9gion.sgy")
    gf.write(gather, name)
    assert os.listdir(b".") == [b"r\xe9gion.sgy"] and len(gf.read(name).gather()) == 24


def test_a_slow_loop_holds_the_flow_back_and_may_be_left(samples):
    made = []

    def endless():
        while True:
            made.append(None)
            yield gf.Gather(samples, dt=0.004)

    list(gf.stack(gf.synth(gathers=20)))  # which starts the threads that stay
    threads = len(os.listdir("/proc/self/task"))
    for count, _ in enumerate(gf.gain(endless(), scale=2)):
        time.sleep(0.1)
        if count == 5:
            break
    at_the_end = len(made)
    assert at_the_end * samples.nbytes < 20e6 + 2e6 * os.cpu_count()
    time.sleep(0.2)
    assert len(made) == at_the_end
    assert len(os.listdir("/proc/self/task")) <= threads + os.cpu_count() - 1


def test_loops_may_nest_and_be_collected_on_any_thread(line):
    assert [a["cdp"][0] - b["cdp"][0] for a, b in zip(line, gf.stack(line), strict=True)] == [
        0
    ] * 10

    def collecting(gather):
        gc.collect()
        return gather

    cycle = [iter(gf.apply(gf.synth(gathers=500), collecting))]
    cycle.append(cycle)
    next(cycle[0])
    del cycle
    time.sleep(0.5)
    assert len(list(line)) == 10


class TestApply:
    def test_it_takes_samples_gathers_or_lists(self, samples, gather, line):
        np.testing.assert_array_equal(gf.apply(gather, lambda g: -g.samples), -samples)
        halves = gf.apply(line, lambda g: [g[:12], g[12:]] if g["cdp"][0] % 2 else [])
        assert [g["offset"][0] for g in halves] == [100, 700] * 5
        sums = gf.apply((line, line), lambda a, b: a.samples + b.samples)
        np.testing.assert_array_equal(sums.gather(), 2 * written("in.sgy"))

    def test_it_keeps_the_order_and_may_call_nodes(self, line):
        def slow_at_first(gather):
            time.sleep(0.1 / gather["cdp"][0])
            return gf.stack(gather)

        with gf.options(threads=4):
            np.testing.assert_array_equal(
                gf.apply(line, slow_at_first).gather(), gf.stack(line).gather()
            )

    def test_it_may_change_the_time_axis_if_it_says_so(self, line):
        def late_and_coarse(gather):
            return gather.samples[:, 100::2]

        gf.write(gf.apply(line, late_and_coarse, samples=100, dt=0.008, start=0.4), "out.sgy")
        back = gf.read("out.sgy").gather()
        np.testing.assert_array_equal(back, written("in.sgy")[:, 100::2])
        np.testing.assert_allclose(back.times[:2], [0.4, 0.408])

        def as_gather(gather):
            gather.samples = gather.samples[:, 100:]
            return gather

        assert gf.apply(line, as_gather, samples=200, start=0.4).gather().times[0] == 0.4
        with pytest.raises(gf.DataError, match="`samples`"):
            list(gf.apply(line, late_and_coarse))

    def test_it_must_name_the_headers_that_planning_relies_on(self, line):
        def renumber(gather):
            gather["cdp"] = gather["cdp"] + 100
            return gather.samples

        assert gf.apply(line, renumber, sets=["cdp"]).gather()["cdp"][0] == 101
        with pytest.warns(gf.FlowWarning, match="'cdp'.*`sets`"):
            list(gf.apply(line, renumber))

    @pytest.mark.parametrize(
        ("function", "kind", "words"),
        [
            (lambda g: None, TypeError, "None"),
            (lambda g: g.samples[:3], ValueError, "3 traces"),
            (lambda g: g.samples * np.nan, gf.DataError, "nan"),
        ],
    )
    def test_a_wrong_result_is_refused(self, line, function, kind, words):
        with pytest.raises(kind, match=words) as raised:
            list(gf.apply(line, function))
        assert "cdp" in raised.value.__notes__[0]

    @pytest.mark.parametrize("kind", [LookupError, StopIteration, SystemExit, gf.FlowError])
    def test_an_exception_comes_back_as_itself_and_leaves_no_file(self, line, kind):
        thrown = kind("mine")

        def fail(gather):
            if gather["cdp"][0] == 6:
                raise thrown
            return gather

        Path("out.sgy").write_text("old")
        with pytest.raises(kind) as raised:
            gf.write(gf.sort(gf.apply(gf.sort(line, "cdp"), fail), "offset"), "out.sgy")
        assert raised.value is thrown and raised.traceback[-1].name == "fail"
        assert (
            sorted(os.listdir()) == ["in.sgy", "out.sgy"] and Path("out.sgy").read_text() == "old"
        )
