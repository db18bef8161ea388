"""What a benchmark uses to time gatherflow and its peers on the same data, and to report.

A benchmark is a file `bench_TOPIC.py` with a function `measure(bench: Bench) -> None`.
"""

import importlib.util
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("GATHERFLOW", ROOT / "build" / "gatherflow"))
RELEASED = os.environ.get("GATHERFLOW_RELEASED", "")  # the program of release 0.1
FIELD_DATA = ROOT.parent / "shared" / "data" / "field"

T = TypeVar("T")


@dataclass
class Timing:
    """The quickest of several runs."""

    seconds: float
    peak_mb: float | None = None


def to_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{k} = {to_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(to_toml(item) for item in value) + "]"
    return json.dumps(str(value) if isinstance(value, Path) else value)


def flow_text(**nodes: dict[str, Any]) -> str:
    """A flow file with a node for each keyword."""
    return "\n".join(
        f"[nodes.{name}]\n" + "".join(f"{k} = {to_toml(v)}\n" for k, v in node.items())
        for name, node in nodes.items()
    )


def median_round(rounds: list[list[Timing]], other: int) -> tuple[Timing, Timing]:
    """The first timing and another, from the round in which their ratio is the median."""
    middle = sorted(rounds, key=lambda each: each[0].seconds / each[other].seconds)[
        len(rounds) // 2
    ]
    return middle[0], middle[other]


class Bench:
    """A working folder, the clocks and the table of results."""

    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder = folder
        self.repeats = repeats
        self.rows: list[list[str]] = []
        self.lacked: set[str] = set()
        self.twinned = False  # if set, `flow` runs a second copy beside the first
        self.program = str(PROGRAM)
        self.one_core = f"taskset -c {min(os.sched_getaffinity(0))}"

    def has(self, *peers: str) -> bool:
        """True if each peer is on PATH or is a Python module. Lists the others as lacked."""
        missing = {p for p in peers if not shutil.which(p) and not importlib.util.find_spec(p)}
        self.lacked |= missing
        return not missing

    def has_release(self) -> bool:
        if not RELEASED:
            self.lacked.add("release 0.1 (GATHERFLOW_RELEASED)")
        return bool(RELEASED)

    @contextmanager
    def running(self, program: str) -> Iterator[None]:
        """Has `flow` run another build."""
        usual, self.program = self.program, program
        try:
            yield
        finally:
            self.program = usual

    def field_file(self, name: str) -> Path | None:
        if (FIELD_DATA / name).exists():
            return FIELD_DATA / name
        self.lacked.add(name)
        return None

    @contextmanager
    def repeating(self, repeats: int) -> Iterator[None]:
        usual, self.repeats = self.repeats, repeats
        try:
            yield
        finally:
            self.repeats = usual

    def shell(self, command: str, repeats: int | None = None) -> Timing:
        """Times a whole shell command, start-up too. Memory is that of its largest process."""
        usage = self.folder / "usage.txt"
        words = ["time", "-f", "%M", "-o", str(usage), "bash", "-o", "pipefail", "-c", command]

        def once() -> None:
            done = subprocess.run(words, cwd=self.folder, capture_output=True, check=False)
            if done.returncode != 0:
                raise RuntimeError(f"{command}: {done.stderr.decode(errors='replace')}")

        timing, _ = self.call(once, repeats)
        return Timing(timing.seconds, int(usage.read_text().split()[-1]) / 1024)

    def flow(
        self, threads: int = 1, flags: str = "", launcher: str = "", **nodes: dict[str, Any]
    ) -> Timing:
        """Times a whole `gatherflow run`: start-up, reading, writing and syncing too."""
        (self.folder / "flow.toml").write_text(flow_text(**nodes))
        run = f"{launcher} '{self.program}' run flow.toml --quiet --threads {threads} {flags}"
        if not self.twinned:
            return self.shell(run)
        inputs = {node["path"] for node in nodes.values() if node["type"] == "read"}
        with tempfile.TemporaryDirectory(dir=self.folder) as twin:
            for name in ("flow.toml", *inputs):
                os.link(self.folder / name, Path(twin, name))
            return self.shell(f"(cd '{twin}' && {run}) & {run} && wait $!")

    def call(self, function: Callable[[], T], repeats: int | None = None) -> tuple[Timing, T]:
        """Times a Python function, and returns its result too. Warm up a JIT beforehand."""
        times = []
        for _ in range(repeats or self.repeats):
            start = time.perf_counter()
            result = function()
            times.append(time.perf_counter() - start)
        return Timing(min(times)), result

    def rounds(self, *runs: Callable[[], Timing]) -> list[list[Timing]]:
        """Times settings by turns, so that a machine whose speed drifts favours none."""
        count = 2 * self.repeats - 1
        with self.repeating(1):
            return [[run() for run in runs] for _ in range(count)]

    def in_turns(self, run: Callable[[T], Timing], first: T, second: T) -> tuple[Timing, Timing]:
        return median_round(self.rounds(partial(run, first), partial(run, second)), 1)

    def compare_threads(
        self, job: str, run: Callable[[int], Timing], what: str = "threads", target: float = 1.85
    ) -> tuple[Timing, Timing]:
        """Reports `run(2)` against `run(1)`, and what the machine allows: two `run(1)` at once."""

        def twice() -> Timing:
            self.twinned = True
            timing = run(1)
            self.twinned = False
            return timing

        rounds = self.rounds(partial(run, 1), partial(run, 2), twice)
        alone, both = median_round(rounds, 2)
        allowed = f"two separate runs at once: {2 * alone.seconds / both.seconds:.2f}×"
        one, two = median_round(rounds, 1)
        self.compare(f"{job}, two {what}", "one", two, one, target, allowed)
        return one, two

    def compare(
        self, job: str, peer: str, ours: Timing, theirs: Timing, target: float, quality: str = ""
    ) -> None:
        """Reports how many times faster gatherflow is. Scale both timings to the same work."""
        ratio = theirs.seconds / ours.seconds
        memory = "" if ours.peak_mb is None else f"{ours.peak_mb:.0f} MB"
        result = f"{ratio:.{2 if ratio < 10 else 1 if ratio < 100 else 0}f}×"
        times = f"{ours.seconds:.3g} s / {theirs.seconds:.3g} s"
        verdict = f"{target:.3g}×" + ("" if ratio >= target else " (missed)")
        self.add([job, peer, result, verdict, times, quality, memory])

    def note(self, job: str, result: str, target: str = "") -> None:
        """Reports a figure that is not a ratio of times."""
        self.add([job, "", result, target, "", "", ""])

    def add(self, row: list[str]) -> None:
        self.rows.append(row)
        print("| " + " | ".join(row) + " |", flush=True)
