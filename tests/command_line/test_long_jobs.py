"""Resumed runs, shards and MPI ranks write what one uninterrupted run writes, or say why not."""

import json
import os
import resource
import signal
from pathlib import Path

import pytest
from gate import GATE, OFTEN, held
from harness import flow_text
from long_jobs import MPIRUN, figures, kill_fifty_times, needs_mpi, run_reference

GATHERS, FOLD, SAMPLES = 1500, 12, 250
TRACE_BYTES = 240 + 4 * SAMPLES
LEDGER = Path("gathers.sgy.gf-partial.json")


# Seismic files, tables and a picture; a join; and a branch that drops gathers.
FLOW = "[params]\ncut = 0.03\n" + flow_text(
    source={"type": "read", "path": "in.sgy"},
    split={"type": "radon_demultiple", "moveout": [-0.1, 0.3], "cut": "${cut}"},
    gathers={"type": "write", "path": "gathers.sgy"},
    change={"type": "compare", "input": ["source", "split"], "path": "change.csv"},
    sum={"type": "stack", "input": "split"},
    picture={"type": "plot", "path": "stack.png"},
    stack={"type": "write", "path": "stack.su"},
    few={"type": "select", "input": "source", "where": "cdp == 100 * rint(cdp / 100)"},
    scan={"type": "velocity_scan", "velocity": [1400, 3000], "picks": "picks.csv"},
    atoms={"type": "mpd", "input": "few", "atoms_file": "atoms.csv"},
    late={"type": "select", "input": "source", "where": "cdp == 1100"},
    gate={"type": "command", "program": GATE},
    passed={"type": "write", "path": "late.su"},
)
OUTPUTS = ("gathers.sgy", "change.csv", "stack.png", "stack.su", "picks.csv", "atoms.csv")

pytestmark = pytest.mark.xdist_group("long_jobs")


def outputs(folder=Path()):
    return {name: hash((folder / name).read_bytes()) for name in OUTPUTS}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    spread = {"key": "offset", "first": 100, "step": 100, "count": FOLD}
    line = {"type": "synth", "gathers": GATHERS, "samples": SAMPLES, "axes": [spread]}
    return run_reference(tmp_path_factory.mktemp("reference"), line, FLOW)


def assert_whole(job, reference):
    assert outputs() == outputs(reference)
    assert not [name for name in job.files() if ".gf-" in name]


def saved_traces(ledger=LEDGER):
    try:
        return json.loads(ledger.read_text())["sizes"][0] // TRACE_BYTES
    except FileNotFoundError:
        return 0


def held_after_progress(job, *flags, ledger=LEDGER, **options):
    before = saved_traces(ledger)
    return held(job, lambda: saved_traces(ledger) > before, *flags, **options)


def interrupt(job, how=signal.SIGKILL):
    with held_after_progress(job) as running:
        running.send_signal(how)
    message = running.communicate()[1]
    assert running.returncode == -how
    return message


def test_fifty_kills_lose_double_and_change_nothing(job, reference):
    saved = [saved_traces() for _ in kill_fifty_times(job, reference, OUTPUTS)]
    job.run("--resume")
    assert any(saved)
    assert_whole(job, reference)


def test_sigterm_saves_progress_and_counts_carry_on(job, reference):
    assert "--resume" in interrupt(job, signal.SIGTERM)
    assert not set(OUTPUTS) & job.files()
    job.run("--resume", "--stats", "stats.json")
    assert_whole(job, reference)
    assert json.loads(Path("stats.json").read_text())["nodes"][1]["gathers"] == GATHERS


def test_a_failed_write_is_resumed(job, reference):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (GATHERS * FOLD * TRACE_BYTES // 2,) * 2)

    assert "gathers.sgy" in job.run(*OFTEN, preexec_fn=limit, status=1).stderr
    assert saved_traces() > 0
    job.run("--resume")
    assert_whole(job, reference)


def test_resume_says_what_changed(job):
    interrupt(job)

    def refusal(*flags):
        return job.run("--resume", *flags, status=2).stderr

    assert "cut was 0.03 and is now 0.05" in refusal("--set", "cut=0.05")
    Path("flow.toml").write_text(FLOW.replace('type = "stack"', 'type = "gain"\nscale = 2'))
    assert "node 'sum'" in refusal()
    Path("flow.toml").write_text(FLOW)
    os.utime("in.sgy", (0, 0))
    assert "the input in.sgy" in refusal()


def test_an_input_that_shrinks_fails_the_run(job):
    with held_after_progress(job) as running:
        os.truncate("in.sgy", 3600 + TRACE_BYTES * FOLD * (GATHERS - 10))
    assert "in.sgy" in running.communicate()[1]
    assert running.returncode == 1
    assert not set(OUTPUTS) & job.files()


def test_two_runs_cannot_write_one_output(job, reference):
    with held_after_progress(job) as running:
        assert "another run is writing" in job.run(status=1).stderr
    running.communicate()
    assert running.returncode == 0
    assert_whole(job, reference)


def test_merge_names_each_bad_shard_and_then_merges_everything(job, reference):
    job.run("--shard", "1/4")
    job.run("--shard", "2/4", "--set", "cut=0.05")
    ledger = Path("gathers.sgy.gf-shard-3-of-4.json")
    with held_after_progress(job, "--shard", "3/4", ledger=ledger) as running:
        running.kill()
    running.communicate()
    message = job("merge", "flow.toml", "--shards", 4, status=1).stderr
    for fault in ("shard 2: of another run", "shard 3: unfinished", "shard 4: missing"):
        assert fault in message

    job.run("--shard", "2/4")
    for shard in ("1/4", "3/4", "4/4"):
        job.run("--shard", shard, "--resume")
    job("merge", "flow.toml", "--shards", 4, "--stats", "stats.json", "--report", "report.html")
    assert_whole(job, reference)
    assert figures(Path()) == figures(reference)
    assert "data:image/" in Path("report.html").read_text()


@needs_mpi
def test_ranks_write_what_one_process_writes(job, reference):
    job.run("--stats", "stats.json", launcher=(*MPIRUN, "3"))
    assert_whole(job, reference)
    assert figures(Path()) == figures(reference)
    shares = [rank["gathers"] for rank in json.loads(Path("stats.json").read_text())["ranks"]]
    assert len(shares) == 3
    assert sum(shares) == GATHERS


@needs_mpi
def test_ranks_foresee_the_places_of_traces_but_not_of_a_model(job):
    job.write_flow(
        source={"type": "read", "path": "in.sgy", "gather": 7000},
        early={"type": "resample", "dt": 0.008},
        small={"type": "regroup", "gather": "cdp"},
        split={"type": "radon_demultiple", "moveout": [-0.1, 0.3], "cut": 0.03},
        traces={"type": "write", "path": "traces.su"},
        model={"type": "write", "input": "split.model", "path": "model.su"},
    )
    written = []
    for launcher in ((), (*MPIRUN, "2")):
        job.run(launcher=launcher)
        written.append([hash(Path(name).read_bytes()) for name in ("traces.su", "model.su")])
    assert written[0] == written[1]


def interrupt_two_ranks(job):
    ledger = Path("gathers.sgy.gf-rank-1.json")
    with held_after_progress(job, ledger=ledger, launcher=(*MPIRUN, "2")) as running:
        running.terminate()
        running.communicate()


@needs_mpi
def test_ranks_resume(job, reference):
    interrupt_two_ranks(job)
    assert "processes was 2" in job.run("--resume", status=2).stderr
    job.run("--resume", launcher=(*MPIRUN, "2"))
    assert_whole(job, reference)


@needs_mpi
def test_ranks_notice_that_the_output_they_wrote_into_is_gone(job, reference):
    interrupt_two_ranks(job)
    assert not Path("gathers.sgy.gf-rank-1").exists()
    os.truncate("gathers.sgy.gf-partial", 3600)
    job.run("--resume", launcher=(*MPIRUN, "2"))
    assert_whole(job, reference)


@needs_mpi
def test_a_failing_rank_ends_the_job_with_its_message(job):
    with open("in.sgy", "r+b") as file:
        file.seek(3600 + 2000 * TRACE_BYTES + 400)
        file.write(b"\x7f\xc0\0\0")
    message = job.run(launcher=(*MPIRUN, "2"), status=1).stderr
    assert message.count("trace 2001") == 1
    assert job.files() == {"in.sgy", "flow.toml"}


def test_tasks_of_srun_without_mpi_get_advice(job):
    assert "--mpi=pmix" in job.run(env={"SLURM_STEP_NUM_TASKS": "2"}, status=2).stderr


def test_a_plain_run_does_not_load_mpi(gatherflow):
    gatherflow.write_flow(line={"type": "synth", "gathers": 1})
    loaded = gatherflow.run(env=os.environ | {"LD_DEBUG": "files"}).stderr
    assert "libtbb" in loaded
    assert "libmpi" not in loaded
