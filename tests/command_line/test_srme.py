"""`srme` on lines as they are shot, against the same earth without a sea surface."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import traces
from field import node, noise, put
from harness import FIELD_DATA, PROGRAM, flow_text
from long_jobs import (
    MPIRUN,
    assert_same_bytes,
    figures,
    kill_fifty_times,
    needs_mpi,
    run_a_pass_in_shards,
    run_reference,
)

pytestmark = pytest.mark.xdist_group("srme")

DT, SAMPLES, SHOTS = 0.008, 220, 80
TIME = DT * np.arange(SAMPLES)
SRME = node("srme")
SPLIT = {"key": "offset", "first": -800, "step": 25, "count": 65}
WAVES = {
    "model": "waves",
    "gathers": SHOTS,
    "samples": SAMPLES,
    "dt": DT,
    "wavelet": {"ricker": 12},
}


def shoot(folder, **parameters):
    """The shots, and their primaries."""
    made = []
    for content in ("data", "primaries"):
        line = node("synth", **WAVES | {"axes": [SPLIT]} | parameters, content=content)
        (folder / "make.toml").write_text(flow_text(line=line, out=node("write", path="made.sgy")))
        subprocess.run([PROGRAM, "run", "make.toml", "--quiet"], cwd=folder, check=True)
        made.append(traces.read(folder / "made.sgy"))
    return made[0], made[1]["data"]


@pytest.fixture(scope="module")
def split(tmp_path_factory):
    return shoot(tmp_path_factory.mktemp("split"))


def part(line, chosen):
    return line[0][chosen], line[1][chosen]


@pytest.fixture
def towed(split):
    return part(split, split[0]["offset"] >= 100)


def put_shots(shots, data=None, **headers):
    usual = {key: shots[key] for key in ("fldr", "tracf", "offset", "scalco", "sx", "gx")}
    put(shots["data"] if data is None else data, DT, **usual | headers)


def cleaned(gatherflow, srme=SRME):
    out, warnings = gatherflow.process(srme, gather="fldr")
    assert warnings == ""
    return out["data"]


def removed_db(line, result, judged=True):
    """Away from the ends of the line."""
    shots, primaries = line
    inner = (shots["fldr"] > 25) & (shots["fldr"] < SHOTS - 25) & judged
    before, after = ((data - primaries)[inner] * TIME for data in (shots["data"], result))
    return 10 * np.log10(np.sum(before**2) / np.sum(after**2))


GEOMETRIES = {
    "receivers ahead": lambda shots: shots["offset"] >= 100,
    "receivers behind": lambda shots: shots["offset"] <= -100,
    "a split spread": lambda shots: np.abs(shots["offset"]) >= 100,
    "an uneven split spread": lambda shots: shots["offset"] >= -300,
    "every other shot": lambda shots: (shots["offset"] >= 100) & (shots["fldr"] % 2 == 0),
    "missing shots": lambda shots: (
        (shots["offset"] >= 100) & ~np.isin(shots["fldr"], [30, 41, 42, 43, 50])
    ),
}


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_spreads_and_shot_intervals(gatherflow, split, geometry):
    line = part(split, GEOMETRIES[geometry](split[0]))
    put_shots(line[0])
    assert removed_db(line, cleaned(gatherflow)) > 13


def test_any_direction_and_either_order_give_the_same(gatherflow, towed):
    put_shots(towed[0])
    straight = cleaned(gatherflow, node("srme", gain=0))
    place = {}
    for end in "sg":
        along = towed[0][f"{end}x"] / 10.0
        place |= {f"{end}x": 100 * (5e5 - 0.28 * along), f"{end}y": 100 * (6e6 + 0.96 * along)}
    put_shots(towed[0][::-1], scalco=-100, **{key: value[::-1] for key, value in place.items()})
    assert traces.snr_db(straight, cleaned(gatherflow, node("srme", gain=0))[::-1]) > 35


def test_positions_off_the_grid(gatherflow, tmp_path):
    spread = SPLIT | {"first": 110, "count": 28}
    line = shoot(tmp_path, axes=[spread], shot_step=31, jitter=0.3)
    put_shots(line[0])
    assert removed_db(line, cleaned(gatherflow)) > 13


def test_dead_auxiliary_and_loud_traces_spoil_nothing(gatherflow, towed):
    shots = towed[0]
    kind = np.random.default_rng(1).choice(4, len(shots), p=[0.92, 0.03, 0.03, 0.02])
    kind[shots["fldr"] == 37] = 1
    data = shots["data"] * (kind != 1)[:, None]
    data[kind > 1] = 100 * noise(np.sum(kind > 1), SAMPLES)
    loud = np.flatnonzero((kind == 0) & (shots["fldr"] == 40))[10]
    data[loud, 90] = 1e12
    data[:, 150:160] *= (shots["fldr"] != 10)[:, None]
    put_shots(shots, data, trid=np.choose(kind, [1, 1, 2, 4]), gx=shots["gx"] * (kind != 3))
    out, warnings = gatherflow.process(SRME, gather="fldr")
    assert "fldr 40" in warnings and "louder" in warnings and "next to nothing" not in warnings
    assert np.array_equal(out["data"][kind > 0], data[kind > 0])
    assert not out["data"][shots["fldr"] == 10, 150:160].any()
    assert removed_db(towed, out["data"], (kind == 0) & (np.arange(len(kind)) != loud)) > 13


def test_a_loud_shot_and_one_with_few_live_traces_spoil_no_other(gatherflow, towed):
    shots = towed[0]
    data = shots["data"] * np.where(shots["fldr"] == 45, 30, 1)[:, None]
    data[(shots["fldr"] == 30) & (shots["offset"] > 350) & (shots["offset"] < 800)] = 0
    put_shots(shots, data)
    out, warnings = gatherflow.process(SRME, gather="fldr")
    assert "1 shot is over twice" in warnings and "fldr 45" in warnings
    assert removed_db(towed, out["data"], ~np.isin(shots["fldr"], [30, 45])) > 13


@pytest.mark.parametrize(
    ("chosen", "factor", "unit", "message"),
    [
        (lambda shots: shots["fldr"] > 0, 1, 3.28, "if distances are feet"),
        (lambda shots: shots["offset"] % 150 == 0, 1, 1, "aliased"),
        (lambda shots: shots["fldr"] > 0, 0, 1, "no shot has a live trace"),
    ],
)
def test_doubtful_lines_get_a_warning(gatherflow, towed, chosen, factor, unit, message):
    shots = towed[0][chosen(towed[0])]
    put_shots(shots, factor * shots["data"], **{k: unit * shots[k] for k in ("offset", "sx", "gx")})
    assert message in gatherflow.process(node("srme", picture="w.png"), gather="fldr")[1]
    assert Path("w.png").stat().st_size > 0


def test_a_direct_wave_stays_and_predicts_nothing(gatherflow, towed):
    offsets = towed[0]["offset"][:, None]
    direct = 3e3 / offsets**1.5 * traces.ricker(TIME - offsets / 1500, 12)
    put_shots(towed[0], towed[0]["data"] + direct)
    assert removed_db(towed, cleaned(gatherflow) - direct) > 13


def test_traces_may_start_late(gatherflow, towed):
    start = 5 + towed[0]["fldr"] % 3
    window = start[:, None] + np.arange(SAMPLES - 8)
    put_shots(towed[0], np.take_along_axis(towed[0]["data"], window, 1), delrt=8 * start)
    result = towed[1].copy()
    np.put_along_axis(result, window, cleaned(gatherflow), 1)
    assert removed_db(towed, result) > 13


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_any_scale_and_feet(gatherflow, towed, scale):
    shots = towed[0]
    feet = {key: shots[key] * 3.28 for key in ("offset", "sx", "gx")}
    put_shots(shots, shots["data"] * scale, **feet)
    srme = node("srme", velocity=[[0.4, 4920], [1.8, 6500]])
    assert removed_db(towed, cleaned(gatherflow, srme) / scale) > 13


def point_source(offsets, orders):
    """Exact for a floor that differs only in density. The tows are 8 m deep."""
    total = 0
    for order in orders:
        for extra, ghost in ((-16, 1), (0, -2), (16, 1)):
            path = np.hypot(500 * order + extra, offsets[:, None])
            total -= ghost * (-0.4) ** order * traces.ricker(TIME - path / 1500, 12) / path
    return total


def test_the_gain_is_found(gatherflow, towed):
    def gain_found():
        gatherflow.run("--stats", "stats.json")
        return figures(Path())[1]["totals"]["gain (power of time)"]

    shots = towed[0].copy()
    shots["data"] = point_source(shots["offset"], range(1, 7))
    put_shots(shots)
    for gain in (0.5, "auto"):
        result = cleaned(gatherflow, node("srme", gain=gain))
        assert removed_db((shots, point_source(shots["offset"], [1])), result) > 18
    for applied in (-0.5, 0, 1):
        gain = (TIME + DT) ** applied
        put_shots(towed[0], towed[0]["data"] * gain)
        assert removed_db(towed, cleaned(gatherflow) / gain) > 13
        assert gain_found() == -applied


def test_the_report_has_the_wavelet_and_the_energy(gatherflow, towed):
    put_shots(towed[0])
    gatherflow.write_flow(
        shots=node("read", path="in.sgy", gather="fldr"),
        srme=node("srme", picture="wavelet.svg", wavelet="wavelet.csv"),
        both=node("add", input=["srme.primaries", "srme.multiples"]),
        sink=node("write", path="out.sgy"),
    )
    gatherflow.run("--report", "report.html")
    assert traces.snr_db(towed[0]["data"], traces.read(Path("out.sgy"))["data"]) > 120
    page = Path("report.html").read_text()
    assert "energy removed (%)" in page and "wavelet.svg" in page
    time, found = np.loadtxt("wavelet.csv", delimiter=",", skiprows=1).T
    ghosts = ((-16, 1), (0, -2), (16, 1))
    truth = sum(size * traces.ricker(time - extra / 1500, 12) for extra, size in ghosts)
    assert traces.snr_db(truth, found) > 12


def test_a_trial_sees_parts_of_the_line(job):
    job("try", "flow.toml", "--vary", "iterations=1,2")


def test_data_without_such_multiples_are_kept_with_a_warning(gatherflow, towed):
    data = noise(len(towed[0]), SAMPLES)
    put_shots(towed[0], data)
    out, warnings = gatherflow.process(SRME, gather="fldr")
    assert "match next to nothing" in warnings
    assert traces.snr_db(data, out["data"]) > 20


FAULTS = {
    "it has no coordinates": lambda s: {"sx": 0, "gx": 0},
    "3-D swath": lambda s: {"gy": 1000 * (s["tracf"] % 2), "offset": 0},
    "shots cover an area": lambda s: {"sy": 1500 * (s["fldr"] % 3), "gy": 1500 * (s["fldr"] % 3)},
    "to the side of the line": lambda s: {"gx": s["sx"], "gy": 10 * s["offset"]},
    "but its coordinates lie": lambda s: {"scalco": 1},
    "far beyond the others": lambda s: {"gx": s["gx"] + 90000 * (s["tracf"] == 50), "offset": 0},
    "fldr 5 has a receiver": lambda s: {"sx": s["sx"] - 5e5 * (s["fldr"] == 5), "offset": 0},
    "at the same place": lambda s: {"sx": 10, "gx": 10 + 10 * s["offset"]},
    "are angles": lambda s: {"counit": 2},
    "this is no shot": lambda s: {"fldr": s["fldr"] // 2},
}


@pytest.mark.parametrize("message", FAULTS)
def test_what_is_no_line_is_refused_with_the_cause(gatherflow, towed, message):
    put_shots(towed[0], **FAULTS[message](towed[0]))
    source = node("read", path="in.sgy", gather="fldr")
    gatherflow.write_flow(source=source, srme=SRME, sink=node("write", path="out.sgy"))
    assert message in gatherflow.run(status=1).stderr
    assert "out.sgy" not in gatherflow.files()


def test_field_shots_lose_their_first_multiple(gatherflow):
    shots = FIELD_DATA / "viking_small.segy"
    if not shots.exists():
        pytest.skip(f"{shots.name} is not at hand")
    before, after = (
        gatherflow.process(*nodes, path=shots, gather="fldr")[0] for nodes in ([], [SRME])
    )
    near = np.abs(before["offset"]) < 400
    assert traces.snr_db(before["data"][near, :215], after["data"][near, :215]) > 30
    assert np.sum(after["data"][near, 240:290] ** 2) < 0.35 * np.sum(
        before["data"][near, 240:290] ** 2
    )


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    spread = {"key": "offset", "first": 100, "step": 25, "count": 16}
    line = node(
        "synth", gather="shot", gathers=420, samples=150, dt=DT, axes=[spread], missing=0.05
    )
    flow = "[params]\niterations = 2\n" + flow_text(
        shots=node("read", path="in.sgy", gather="fldr"),
        some=node("select", where="fldr % 37 != 0"),
        srme=node("srme", iterations="${iterations}", picture="wavelet.png"),
        again=node("adaptive_subtract", input=["some", "srme.multiples"], length=0.016),
        sink=node("write", path="out.sgy"),
    )
    return run_reference(tmp_path_factory.mktemp("reference"), line, flow)


def assert_whole(reference):
    assert_same_bytes(reference, ("out.sgy", "wavelet.png"))


def test_threads_and_shards_give_the_same_bytes(job, reference):
    for threads in (1, 5):
        job.run("--threads", threads)
        assert_whole(reference)
    Path("out.sgy").unlink()
    for _ in range(2):
        run_a_pass_in_shards(job)
    assert_whole(reference)


@needs_mpi
def test_ranks_give_the_same_bytes(job, reference):
    job.run(launcher=(*MPIRUN, "3"))
    assert_whole(reference)


def test_a_killed_run_resumes_to_the_same_bytes(job, reference):
    for kills in kill_fifty_times(job, reference, ["out.sgy"]):
        if kills == 12:
            break
    job.run("--resume")
    assert_whole(reference)


def test_dead_shots_are_no_disorder_but_a_misplaced_one_is_named(job):
    shots = traces.read(Path("in.sgy"))
    put_shots(shots, shots["data"] * (np.abs(shots["fldr"] - 210) > 190)[:, None])
    job.process(SRME, gather="fldr")
    put_shots(shots, **{key: shots[key] + 10**6 * (shots["fldr"] == 9) for key in ("sx", "gx")})
    assert "the shot with fldr 9 lies" in job.run(status=1).stderr


def test_too_little_memory_is_named(job):
    assert "raise --memory" in job.run("--memory", "4M", status=1).stderr
