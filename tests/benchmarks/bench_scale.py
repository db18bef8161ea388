"""The demultiple flow over MPI ranks, on a longer line, and with checkpoints."""

import shutil
from typing import Any

from harness import PROGRAM, Bench

GATHERS = 1000  # 400 MB
MPIRUN = "mpirun --allow-run-as-root -n 2"
FLOW: dict[str, Any] = {
    "line": {"type": "read", "path": "line.sgy"},
    "flat": {"type": "nmo", "velocity": [[0.0, 1500.0], [4.0, 3000.0]]},
    "clean": {"type": "radon_demultiple", "moveout": [-0.1, 0.5], "cut": 0.025},
    "sum": {"type": "stack"},
    "section": {"type": "write", "path": "stack.sgy"},
}


def make_line(bench: Bench, gathers: int) -> float:
    """Returns its size in bytes."""
    with bench.repeating(1):
        bench.flow(
            threads=2,
            line={"type": "synth", "gathers": gathers, "noise": 0.01},
            file={"type": "write", "path": "line.sgy", "sample_format": "ibm"},
        )
    return (bench.folder / "line.sgy").stat().st_size


def measure(bench: Bench) -> None:
    size = make_line(bench, GATHERS)
    saving, unsaved = bench.in_turns(
        lambda flags: bench.flow(flags=flags, **FLOW), "", "--checkpoint 1e6"
    )
    bench.note("demultiple flow, one thread", f"{size / 1e6 / saving.seconds:.0f} MB/s")
    bench.note("cost of checkpoints", f"{saving.seconds / unsaved.seconds - 1:+.1%}", "under 3%")
    (bench.folder / "line.sgy").rename(bench.folder / "short.sgy")

    size = make_line(bench, 10 * GATHERS)
    bench.repeats = min(bench.repeats, 2)
    short, long = bench.in_turns(
        lambda path: bench.flow(2, "", "", **FLOW | {"line": {"type": "read", "path": path}}),
        "short.sgy",
        "line.sgy",
    )
    bench.note(
        f"demultiple flow, {size / 1e9:.1f} GB against a tenth of it, two threads",
        f"{long.seconds / short.seconds:.1f} times as long; "
        f"{long.peak_mb:.0f} MB against {short.peak_mb:.0f} MB",
        "at most 11",
    )
    if shutil.which("mpirun") and (PROGRAM.parent / "gatherflow-mpi.so").exists():
        bench.compare_threads(
            f"demultiple flow, {size / 1e9:.1f} GB",
            lambda ranks: bench.flow(launcher=MPIRUN if ranks == 2 else "", **FLOW),
            "ranks",
            1.8,
        )
    else:
        bench.lacked.add("MPI")
