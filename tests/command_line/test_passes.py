"""A flow with sorts, estimates and neighbours: killed, shared, short of space and tried."""

import json
import os
import resource
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import traces
from gate import OFTEN
from harness import PROGRAM, ROOT, flow_text
from long_jobs import MPIRUN, assert_same_bytes, figures, kill_fifty_times, needs_mpi, run_reference

SHOTS, CHANNELS, SAMPLES = 160, 24, 300
PASSES = 5

FLOW = '[flow]\nheaders = ["distance"]\n[params]\nstretch = 1.5\n' + flow_text(
    shots={"type": "read", "path": "in.sgy", "gather": "fldr"},
    located={
        "type": "headers",
        "set": {"cdp": "round((sx + gx) / 25) + 1", "distance": "hypot(gx - sx, gy - sy) + 0.25"},
    },
    midpoints={"type": "sort", "by": ["cdp", "distance"]},
    wide={"type": "supergather", "gathers": 3},
    scan={"type": "velocity_scan", "velocity": [1400, 3000], "step": 100, "picks": "picks.csv"},
    flat={
        "type": "nmo",
        "input": "midpoints",
        "velocity": {"from": "scan"},
        "stretch_mute": "${stretch}",
    },
    gathers={
        "type": "write",
        "path": "gathers.sgy",
        "headers": {"distance": {"byte": 233, "type": "ieee"}},
    },
    sum={"type": "stack", "input": "flat"},
    near={"type": "supergather", "gathers": 5},
    mixed={"type": "stack"},
    change={"type": "subtract", "input": ["sum", "mixed"]},
    removed={"type": "write", "path": "removed.su"},
    wavelet={"type": "estimate_wavelet", "input": "mixed", "path": "wavelet.csv"},
    sharp={"type": "q_deconvolve", "wavelet": {"from": "wavelet"}, "misfit": 0.3},
    blocks={"type": "regroup", "gather": 50},
    picture={"type": "plot", "path": "section.png", "gathers": "all"},
    section={"type": "write", "input": "blocks", "path": "section.sgy"},
)
OUTPUTS = ("picks.csv", "gathers.sgy", "removed.su", "wavelet.csv", "section.png", "section.sgy")

pytestmark = pytest.mark.xdist_group("passes")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    spread = {"key": "offset", "first": 100, "step": 25, "count": CHANNELS}
    line = {"type": "synth", "gather": "shot", "gathers": SHOTS, "samples": SAMPLES}
    return run_reference(tmp_path_factory.mktemp("reference"), line | {"axes": [spread]}, FLOW)


def assert_whole(job, reference):
    assert_same_bytes(reference, OUTPUTS)
    assert not [name for name in job.files() if ".gf-" in name]


def saved_pass():
    try:
        return json.loads(Path("picks.csv.gf-partial.json").read_text())["pass"]
    except FileNotFoundError:
        return 0


def test_fifty_kills_in_all_the_passes_change_nothing(job, reference):
    reached = set()
    for _ in kill_fifty_times(job, reference, OUTPUTS):
        reached.add(saved_pass())
    job.run("--resume", "--stats", "stats.json")
    assert_whole(job, reference)
    assert len(reached) > 1
    counts = [
        [node["gathers"] for node in json.loads(path.read_text())["nodes"]]
        for path in (Path("stats.json"), reference / "stats.json")
    ]
    assert counts[0] == counts[1]


def test_check_lists_the_passes_and_their_scratch_space(job, reference):
    lines = [line for line in job("check", "flow.toml").stderr.splitlines() if "pass " in line]
    assert len(lines) == PASSES
    assert "a copy for 'midpoints' (about 5.4 MB of scratch space" in lines[0]
    assert "the velocity of 'scan'" in lines[1]
    first = json.loads((reference / "stats.json").read_text())["passes"][0]
    assert first["scratch"] == pytest.approx(5.4 * 2**20, rel=0.01)
    assert first["scratch"] < 1.1 * Path("in.sgy").stat().st_size


@needs_mpi
def test_ranks_share_every_pass(job, reference):
    job.run("--stats", "stats.json", launcher=(*MPIRUN, "3"))
    assert_whole(job, reference)
    assert figures(Path()) == figures(reference)
    made, wanted = (json.loads((at / "stats.json").read_text()) for at in (Path(), reference))
    assert [one["gathers"] for one in made["passes"]] == [
        one["gathers"] for one in wanted["passes"]
    ]


@needs_mpi
def test_ranks_go_on_from_what_shards_have_closed(job, reference):
    for shard in ("1/2", "2/2"):
        job.run("--shard", shard)
    assert "4 are left" in job("merge", "flow.toml", "--shards", 2, "--quiet").stderr
    assert not set(OUTPUTS) & job.files()
    job.run("--resume", launcher=(*MPIRUN, "2"))
    assert_whole(job, reference)


# It runs each job at once, as Slurm would after those that it depends on.
SBATCH = """#!/usr/bin/env bash
echo "$*" >> submitted
tasks=1
while [[ $1 == --* ]]; do [[ $1 == --array=* ]] && tasks=${1##*-}; shift; done
job=$(wc -l < submitted)
((job > ${LAST_JOB:-99})) || for ((i = 1; i <= tasks; i++)); do
  SLURM_JOB_ID=$job SLURM_ARRAY_TASK_ID=$i bash "$@" >&2 || exit 1
done
echo "$job;cluster"
"""


def test_the_slurm_example_submits_the_passes_that_are_left(job, reference):
    Path("sbatch").write_text(SBATCH)
    Path("sbatch").chmod(0o755)
    path = {"PATH": f"{Path.cwd()}:{PROGRAM.parent}:{os.environ['PATH']}"}
    submit = [ROOT / "examples/slurm/submit", "3", "flow.toml"]
    subprocess.run(submit, env=os.environ | path | {"LAST_JOB": "5"}, check=True)
    jobs = Path("submitted").read_text().splitlines()
    assert len(jobs) == 2 * PASSES
    assert all(f"afterok:{i} " in jobs[i] for i in range(1, len(jobs)))
    assert "pass 2 (done)" in job("check", "flow.toml").stderr

    subprocess.run(submit, env=os.environ | path, check=True)
    assert len(Path("submitted").read_text().splitlines()) == 2 * PASSES + 2 * (PASSES - 2)
    assert_whole(job, reference)


def test_a_full_scratch_disk_is_named_and_the_progress_kept(job, reference):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (Path("in.sgy").stat().st_size // 2,) * 2)

    flags = ("--checkpoint", 1e-4, "--threads", 1)
    message = job.run(*flags, preexec_fn=limit, status=1).stderr
    for mention in ("node 'midpoints'", "store-0", "set scratch to another folder", "--resume"):
        assert mention in message
    assert json.loads(Path("picks.csv.gf-partial.json").read_text())["positions"][0][1] > 0
    Path("roomy").mkdir()
    Path("flow.toml").write_text(FLOW.replace('type = "sort"', 'type = "sort"\nscratch = "roomy"'))
    assert "afresh" not in job.run("--resume", *OFTEN).stderr
    made, wanted = (traces.read(folder / "section.sgy")["data"] for folder in (Path(), reference))
    np.testing.assert_array_equal(made, wanted)
    assert not list(Path().rglob("*.gf-*"))


def test_a_fresh_start_removes_the_stores_of_another_flow(job):
    job.run("--shard", "1/1")
    job("merge", "flow.toml", "--shards", 1)
    job.write_flow(line={"type": "synth", "gathers": 1}, out={"type": "write", "path": "picks.csv"})
    job.run()
    assert not list(Path().glob("*.store-*"))


def test_a_pipe_goes_through_all_the_passes_and_leaves_no_file(job, reference):
    Path("flow.toml").write_text(FLOW.replace('path = "in.sgy"', 'path = "-"'))
    with open("in.sgy", "rb") as shots:
        job.run(stdin=shots)
    for name in ("gathers.sgy", "section.sgy"):
        made, wanted = (traces.read(folder / name)["data"] for folder in (Path(), reference))
        np.testing.assert_array_equal(made, wanted)
    assert not [name for name in job.files() if ".gf-" in name]


def test_try_takes_a_few_gathers_through_the_passes(job):
    job("try", "flow.toml", "--vary", "stretch=1.2,2", "--gathers", 8)
    page = Path("flow-try.html").read_text()
    assert "sharp" in page
    assert "data:image/" in page
    assert job.files() == {"in.sgy", "flow.toml", "flow-try.html"}


def test_a_sorted_pipe_is_kept_if_its_output_cannot_be_put_in_place(gatherflow):
    traces.write(Path("in.su"), np.eye(4), cdp=[4, 3, 2, 1])
    gatherflow.write_flow(
        source={"type": "read", "path": "-"},
        order={"type": "sort", "by": "cdp"},
        spoil={"type": "command", "program": ["sh", "-c", "mkdir -p out.su/inside; cat"]},
        sink={"type": "write", "path": "out.su"},
    )
    with open("in.su", "rb") as pipe:
        assert "--resume" in gatherflow.run(stdin=pipe, status=1).stderr
    shutil.rmtree("out.su")
    with open("in.su", "rb") as pipe:
        gatherflow.run("--resume", stdin=pipe)
    np.testing.assert_array_equal(traces.read(Path("out.su"))["data"], np.eye(4)[::-1])


def test_an_estimate_that_finds_nothing_is_named(gatherflow):
    traces.write(Path("in.sgy"), np.zeros((8, 100)), cdp=np.ones(8), offset=100 * np.arange(8))
    gatherflow.write_flow(
        source={"type": "read", "path": "in.sgy"},
        scan={"type": "velocity_scan", "velocity": [1400, 3000]},
        flat={"type": "nmo", "input": "source", "velocity": {"from": "scan"}},
        sink={"type": "write", "path": "out.sgy"},
    )
    assert "node 'flat': 'scan' has found no velocity" in gatherflow.run(status=1).stderr
    assert gatherflow.files() == {"in.sgy", "flow.toml"}
