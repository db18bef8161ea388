"""Sorts: over MPI ranks, on a longer line, beside release 0.1, and their scratch space."""

import json
import os
import shutil
from functools import partial
from typing import Any

from bench_scale import MPIRUN
from harness import PROGRAM, RELEASED, Bench, Timing, flow_text

SHOTS = 1000  # 400 MB
SIZES = {"400 MB": "short.sgy", "4 GB": "long.sgy"}
MEMORY = "--memory 256M"

Nodes = dict[str, dict[str, Any]]


def make_shots(bench: Bench, path: str, shots: int) -> None:
    with bench.repeating(1):
        bench.flow(
            threads=2,
            line={"type": "synth", "gather": "shot", "gathers": shots, "noise": 0.01},
            located={"type": "headers", "set": {"cdp": "round((sx + gx) / 25) + 1"}},
            file={"type": "write", "path": path, "sample_format": "ibm"},
        )


def sorting(path: str, by: list[str], copied: bool) -> Nodes:
    between: Nodes = {"gained": {"type": "gain", "scale": 2}} if copied else {}
    return {
        "shots": {"type": "read", "path": path, "gather": "fldr"},
        **between,
        "order": {"type": "sort", "by": by, "gather": 96, "scratch": "."},
        "file": {"type": "write", "path": "sorted.sgy"},
    }


def clear(bench: Bench, output: str) -> None:
    """Freeing the last output, and writing what it left in the cache, are no part of a run."""
    (bench.folder / output).unlink(missing_ok=True)
    os.sync()


def time_sort(bench: Bench, program: str, nodes: Nodes) -> Timing:
    (bench.folder / "flow.toml").write_text(flow_text(**nodes))
    clear(bench, "sorted.sgy")
    return bench.shell(f"'{program}' run flow.toml --quiet {MEMORY} --stats stats.json")


def measure_sort(bench: Bench, by: list[str], copied: bool) -> None:
    job = f"sort of shots by {by[0]}, {'after a gain' if copied else 'straight after read'}"
    short, long = (sorting(path, by, copied) for path in SIZES.values())
    small, large = bench.in_turns(partial(time_sort, bench, str(PROGRAM)), short, long)
    scratch = json.loads((bench.folder / "stats.json").read_text())["passes"][0]["scratch"]
    bench.note(
        f"{job}: 4 GB against 400 MB",
        f"{large.seconds / small.seconds:.1f} times as long; "
        f"{large.peak_mb:.0f} MB against {small.peak_mb:.0f} MB",
        "at most 12",
    )
    share = scratch / (bench.folder / "long.sgy").stat().st_size
    bench.note(f"{job}: scratch space", f"{share:.3f} of the data", "at most 1.1")
    for size, nodes in zip(SIZES, (short, long), strict=True) if bench.has_release() else ():
        run = partial(time_sort, bench, nodes=nodes)
        ours, theirs = bench.in_turns(run, str(PROGRAM), RELEASED)
        bench.compare(f"{job}: {size}", "release 0.1", ours, theirs, 1)


def measure_ranks(bench: Bench, size: str, path: str) -> None:
    nodes: Nodes = {
        "shots": {"type": "read", "path": path, "gather": "fldr"},
        "midpoints": {"type": "sort", "by": ["cdp", "offset"]},
        "clean": {"type": "radon_demultiple", "moveout": [-0.1, 0.5], "cut": 0.025},
        "file": {"type": "write", "path": "clean.sgy"},
    }

    def run(ranks: int) -> Timing:
        clear(bench, "clean.sgy")
        return bench.flow(1, "", MPIRUN if ranks == 2 else "", **nodes)

    bench.compare_threads(f"read, sort, demultiple, write: {size}", run, "ranks", 1.7)


def measure(bench: Bench) -> None:
    make_shots(bench, "short.sgy", SHOTS)
    make_shots(bench, "long.sgy", 10 * SHOTS)
    bench.repeats = min(bench.repeats, 2)
    if shutil.which("mpirun") and (PROGRAM.parent / "gatherflow-mpi.so").exists():
        for size, path in SIZES.items():
            measure_ranks(bench, size, path)
    else:
        bench.lacked.add("MPI")
    for by in (["cdp", "offset"], ["offset", "cdp"]):
        for copied in (False, True):
            measure_sort(bench, by, copied)
