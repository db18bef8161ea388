"""`shift` and `residual_statics`, against delays that are known."""

from pathlib import Path

import numpy as np
import pytest
import traces
from field import node, put
from land_models import DT, delayed, rolling_line, statics_survey
from long_jobs import MPIRUN, needs_mpi, run_a_pass_in_shards
from traces import ricker, snr_db

WAVELETS = np.tile(ricker(DT * np.arange(250) - 0.5, 30), (4, 1))
STATICS = node("residual_statics", most=0.03, table="statics.csv", picture="statics.svg")
PLACES = {"fldr": [1, 1, 2, 2], "sx": [100, 100, 125, 125], "gx": [125, 150, 150, 175]}


def found_shifts(survey):
    table = np.loadtxt("statics.csv", delimiter=",", skiprows=1)
    rows = {(x, y): (source, receiver) for x, y, source, receiver in table[:, :4]}
    ends = zip(*(survey.headers[key] for key in ("sx", "sy", "gx", "gy")), strict=True)
    return np.array([rows[sx, sy][0] + rows[gx, gy][1] for sx, sy, gx, gy in ends])


def test_shifts_add_up_in_the_samples_and_in_tstat(gatherflow):
    heights = np.array([1000, 1234, 877, 1500])
    put(WAVELETS, gelev=heights, selev=1100, scalel=-10, tstat=3)
    datum = node("shift", by="(2 * ground - selev - gelev) / 2000")
    out = gatherflow.process(datum, node("shift", by=-0.0113))[0]
    first = (2 * 113 - 110 - heights / 10) / 2000
    assert snr_db(delayed(WAVELETS, first - 0.0113), out["data"]) > 50
    assert np.abs(out["tstat"] - (3 + 1000 * first - 11.3)).max() < 1


def test_mutes_move_and_a_whole_shift_is_exact(gatherflow):
    data = np.random.default_rng(1).standard_normal((2, 100)).astype("f4")
    data[:, :20], data[:, 50:60] = 0, 0
    put(data, mute=80, muts=[0, 40])
    out = gatherflow.process(node("shift", by=0.012))[0]
    assert np.array_equal(out["data"][:, 3:], data[:, :-3])
    assert (list(out["muts"]), list(out["mute"])) == ([0, 52], [92, 92])
    out = gatherflow.process(node("shift", by=-0.0093))[0]["data"]
    assert np.array_equal(np.flatnonzero(out[0] == 0), [*range(18), *range(48, 58), 98, 99])


@pytest.mark.parametrize(
    ("table", "milliseconds"),
    [
        ("ffid,static (ms)\n1,5.5\n2,-3\n", [5.5, 5.5, -3, -3]),
        ("x,source,receiver\n100,.001,0\n125.2,.002,.01\n150,0,.02\n175,0,.03", [11, 21, 22, 32]),
    ],
)
def test_shifts_from_a_table(gatherflow, table, milliseconds):
    put(WAVELETS, **PLACES)
    Path("my statics.csv").write_text(table)
    out, said = gatherflow.process(node("shift", by="my statics.csv"))
    assert snr_db(delayed(WAVELETS, np.array(milliseconds) / 1000), out["data"]) > 50 and not said


@pytest.mark.parametrize(
    ("by", "table", "cause"),
    [
        ("t.csv", "fldr,shift\n1,0.01\n", "t.csv has no row for fldr 2"),
        ("t.csv", "fldr,shift\n1,0.01\n2,0\n1,0.02\n", "t.csv:4: line 2 gives the same fldr"),
        ("t.csv", "fldr,shift\n1,12\n2,-8\n", "milliseconds"),
        ("t.csv", "shift\n0.01\n", "give it the columns"),
        ("lost.csv", "", "cannot read lost.csv"),
        ("1 / (fldr - 1)", "", "not a finite number"),
        (12, "", "milliseconds"),
    ],
)
def test_shift_names_what_is_wrong(gatherflow, by, table, cause):
    put(WAVELETS, **PLACES)
    Path("t.csv").write_text(table)
    with pytest.raises(AssertionError, match=cause):
        gatherflow.process(node("shift", by=by))


def test_small_milliseconds_are_doubted(gatherflow):
    put(WAVELETS, **PLACES)
    assert "if they are milliseconds" in gatherflow.process(node("shift", by="0.4 * fldr"))[1]


def test_ground_is_not_guessed_once_the_flow_has_set_the_elevations(gatherflow):
    put(WAVELETS)
    with pytest.raises(AssertionError, match="ground is known only"):
        gatherflow.process(
            node("headers", set={"gelev": "100"}), node("shift", by="ground - gelev")
        )


def crossed_lines():
    """Lines of sources across lines of receivers, which record within 8 stations."""
    x, y = np.meshgrid(np.arange(20), np.arange(20))
    sources, receivers = np.meshgrid((x + 1j * y)[:, ::3], (x + 1j * y)[::3])
    is_near = np.abs(sources - receivers) < 8
    return sources[is_near], receivers[is_near]


@pytest.mark.parametrize("stations", [rolling_line(80, 48), crossed_lines()], ids=["2-D", "3-D"])
def test_residual_statics_leave_a_small_fraction_of_a_sample(gatherflow, stations):
    survey = statics_survey(*stations, 300, 0.012)
    put(survey.data, **survey.headers)
    out, said = gatherflow.process(STATICS, gather="cdp")
    shifts = found_shifts(survey)
    within, by_gather = survey.errors(shifts)
    assert within.std() < 0.35 and np.abs(within).max() < 2 and not said
    assert np.abs(by_gather).max() < 5  # a cycle takes 40 ms
    assert np.abs(out["tstat"] - 1000 * shifts).max() < 0.501
    assert Path("statics.svg").stat().st_size > 10000
    again = gatherflow.process(node("shift", by="statics.csv"))[0]
    assert snr_db(out["data"], again["data"] + 1e-9) > 60


def test_structure_does_not_drift_and_start_times_are_no_statics(gatherflow):
    survey = statics_survey(*rolling_line(100, 32), 300, 0, noise=0.3)
    starts = survey.headers["fldr"] % 3 * 2
    put(delayed(survey.data, -starts / 1000), delrt=starts, **survey.headers)
    gatherflow.process(STATICS | {"window": [0.1, 1.1]}, gather="cdp")
    within, by_gather = survey.errors(found_shifts(survey))
    assert within.std() < 0.2 and np.abs(by_gather[20:-20]).max() < 0.6


@pytest.fixture
def line(gatherflow):
    survey = statics_survey(*rolling_line(60, 24), 200, 0.008)
    put(survey.data, **survey.headers)
    gatherflow.write_flow(
        source={"type": "read", "path": "in.sgy", "gather": "cdp"},
        statics=STATICS,
        moved={"type": "shift", "input": "source", "by": {"from": "statics"}},
        sink={"type": "write", "path": "out.sgy"},
    )
    gatherflow.run("--threads", 1)
    assert np.abs(traces.read(Path("out.sgy"))["tstat"] + 1000 * survey.delays).mean() < 2
    made = {name: Path(name).read_bytes() for name in ("out.sgy", "statics.csv", "statics.svg")}
    for name in made:
        Path(name).unlink()
    return made


def test_shards_and_little_memory_give_the_same_statics(gatherflow, line):
    gatherflow.run("--memory", "1M")
    assert all(Path(name).read_bytes() == stored for name, stored in line.items())
    Path("out.sgy").unlink()
    for _ in range(3):
        run_a_pass_in_shards(gatherflow)
    assert all(Path(name).read_bytes() == stored for name, stored in line.items())


@needs_mpi
def test_ranks_give_the_same_statics(gatherflow, line):
    gatherflow.run(launcher=(*MPIRUN, "2"))
    assert all(Path(name).read_bytes() == stored for name, stored in line.items())


@pytest.mark.parametrize(
    ("change", "step", "gather", "cause"),
    [
        ({"sx": 0, "gx": 0}, {}, "cdp", "sx and sy are the same on every trace"),
        ({"gx": np.arange(240)}, {}, "cdp", "gx and gy that no other shares"),
        ({}, {}, "fldr", "sort by cdp"),
        ({}, {"most": 1}, "cdp", "milliseconds"),
        ({}, {"window": [2, 3]}, "cdp", "misses the traces"),
    ],
)
def test_residual_statics_names_what_is_wrong(gatherflow, change, step, gather, cause):
    survey = statics_survey(*rolling_line(20, 12), 200, 0.004)
    put(survey.data, **survey.headers | change)
    with pytest.raises(AssertionError, match=cause):
        gatherflow.process(STATICS | step, gather=gather)


def test_gathers_of_noise_are_doubted(gatherflow):
    survey = statics_survey(*rolling_line(40, 24), 500, 0.004, noise=100)
    put(survey.data, **survey.headers)
    assert "hardly alike" in gatherflow.process(STATICS, gather="cdp")[1]
