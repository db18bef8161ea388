"""What the tests of resumed, sharded and MPI runs share."""

import json
import random
import signal
import subprocess
from pathlib import Path

import pytest
from gate import OFTEN
from harness import PROGRAM, flow_text

MPIRUN = ("mpirun", "--allow-run-as-root", "--oversubscribe", "-n")
needs_mpi = pytest.mark.skipif(
    not (PROGRAM.parent / "gatherflow-mpi.so").exists(), reason="built without MPI"
)


def run_reference(folder, line, flow):
    """Makes in.sgy with the node `line`, and runs the flow on it in one go."""
    (folder / "make.toml").write_text(flow_text(line=line, out={"type": "write", "path": "in.sgy"}))
    (folder / "flow.toml").write_text(flow)
    for name in ("make.toml", "flow.toml"):
        subprocess.run([PROGRAM, "run", name, "--stats", "stats.json"], cwd=folder, check=True)
    return folder


def assert_same_bytes(reference, names):
    for name in names:
        assert Path(name).read_bytes() == (reference / name).read_bytes(), name


def run_a_pass_in_shards(job):
    for shard in range(3):
        job.run("--shard", f"{shard + 1}/3")
    job("merge", "flow.toml", "--shards", 3)


def figures(folder):
    nodes = json.loads((folder / "stats.json").read_text())["nodes"]
    return [{k: v for k, v in node.items() if k != "seconds"} for node in nodes]


def kill_fifty_times(job, reference, outputs):
    """Resumes a run and kills it at random moments, and gives the count after each attempt.

    The moments reach further while a slow machine saves nothing new before them.
    """
    luck = random.Random(1)
    kills, latest, saved = 0, 0.15, []
    while kills < 50:
        running = job.start("--resume", "--threads", luck.randint(1, 3), *OFTEN)
        try:
            running.communicate(timeout=luck.uniform(0, latest))
        except subprocess.TimeoutExpired:
            running.kill()
            running.communicate()
        assert running.returncode in (0, -signal.SIGKILL)
        kills += running.returncode != 0
        for name in set(outputs) & job.files():
            assert Path(name).read_bytes() == (reference / name).read_bytes()
        before, saved = saved, [path.read_text() for path in Path().glob("*.gf-partial.json")]
        latest = 1.3 * latest if saved == before and running.returncode != 0 else 0.15
        yield kills
