"""Python beside the program: calls on one gather, and streams."""

import json
import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

from harness import ROOT, Bench, Timing, median_round

DEMULTIPLE = {"moveout": [-0.1, 0.5], "cut": 0.025}
BAND = {"corners": [4, 8, 60, 80]}
VELOCITY = [[0.5, 1500], [4, 2900]]
SPREAD = [{"key": "offset", "first": 100, "step": 25, "count": 96}]


def package(bench: Bench) -> Any:
    """The wheel's."""
    subprocess.run([ROOT / "scripts/wheel", bench.folder], check=True, capture_output=True)
    (wheel,) = bench.folder.glob("*.whl")
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", str(wheel)]
    subprocess.run(install, cwd=bench.folder, check=True, capture_output=True)
    sys.path.insert(0, str(bench.folder / "site"))
    import gatherflow

    return gatherflow


def calls(bench: Bench, gf: Any) -> None:
    """The C++ call is the node's own time for each gather of a long stream."""
    flat = gf.nmo(gf.synth(gathers=1, axes=SPREAD, noise=0.002).gather(), VELOCITY)
    gf.write([flat] * 200, bench.folder / "same.sgy")
    gather = gf.Gather(flat.samples.copy(), flat.dt, **flat.headers)

    def in_cpp(kind: str, parameters: dict[str, Any]) -> Timing:
        source = {"type": "read", "path": "same.sgy", "gather": 96}
        bench.flow(flags="--stats stats.json", source=source, step={"type": kind, **parameters})
        step = json.loads((bench.folder / "stats.json").read_text())["nodes"][1]
        return Timing(step["seconds"] / step["gathers"])

    def in_python(kind: str, parameters: dict[str, Any]) -> Timing:
        with gf.options(threads=1):
            return Timing(
                timeit.timeit(partial(getattr(gf, kind), gather, **parameters), number=200) / 200
            )

    def both(*job: Any) -> tuple[Timing, Timing]:
        return median_round(bench.rounds(partial(in_python, *job), partial(in_cpp, *job)), 1)

    ours, cpp = both("radon_demultiple", DEMULTIPLE)
    bench.compare("`radon_demultiple` of a gather, from Python", "in C++", ours, cpp, 1 / 1.2)
    ours, cpp = both("bandpass", BAND)
    more = f"{1e3 * (ours.seconds - cpp.seconds):.2f} ms more than {1e3 * cpp.seconds:.2f} ms"
    bench.note("`bandpass` of a gather, from Python", more, "0.3 ms more")


def streams(bench: Bench, gf: Any) -> None:
    line, out = bench.folder / "line.sgy", bench.folder / "out.sgy"
    gf.write(gf.synth(gathers=1000, axes=SPREAD), line)
    nodes: dict[str, Any] = {
        "source": {"type": "read", "path": "line.sgy"},
        "flat": {"type": "nmo", "velocity": VELOCITY},
    }
    ending = {"stacked": {"type": "stack"}, "sink": {"type": "write", "path": "out.sgy"}}
    threads = len(os.sched_getaffinity(0))

    def flat() -> Any:
        return gf.nmo(gf.read(line), VELOCITY)

    def compare(job: str, python: Callable[[], object], **nodes: dict[str, Any]) -> None:
        rounds = bench.rounds(
            lambda: bench.call(python)[0], partial(bench.flow, threads, "", "", **nodes)
        )
        bench.compare(f"{job}, from Python", "the program", *median_round(rounds, 1), 0.95)

    compare(
        "read, `nmo`, `stack`, write", lambda: gf.write(gf.stack(flat()), out), **nodes, **ending
    )
    compare(
        "the same with `radon_demultiple`",
        lambda: gf.write(gf.stack(gf.radon_demultiple(flat(), **DEMULTIPLE)), out),
        **nodes,
        clean={"type": "radon_demultiple", **DEMULTIPLE},
        **ending,
    )
    compare("a loop over read and `nmo`", lambda: sum(map(len, flat())), **nodes)


def measure(bench: Bench) -> None:
    gf = package(bench)
    with gf.options(progress=False):
        calls(bench, gf)
        streams(bench, gf)
