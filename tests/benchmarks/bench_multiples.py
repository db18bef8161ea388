"""SRME and Radon on lines by the wave equation; the speed of `srme`, `deghost` and `synth`."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import srme_peers
import traces
from harness import FIELD_DATA, PROGRAM, Bench, Timing, median_round

TIME = 0.004 * np.arange(640)
KEYS = ("fldr", "tracf", "cdp", "offset", "scalco", "sx", "gx")
SRME = {"type": "srme"}
SHARED_LINE = FIELD_DATA.parent / "line"


class Line:
    """160 shots of 80 channels, their primaries, and the midpoints with the full fold."""

    def __init__(self, bench: Bench, velocity: Path, first_cdp: int) -> None:
        self.bench, self.velocity = bench, velocity
        self.shots = traces.read(bench.folder / "shots.sgy")
        self.answer = traces.read(bench.folder / "answer.sgy")["data"].astype("f4")
        cdp, offset = self.shots["cdp"], self.shots["offset"][:, None]
        inside = ((cdp >= first_cdp) & (cdp <= first_cdp + 210))[:, None]
        self.weight = TIME * inside * (TIME >= 0.6) * (TIME < 2.2) * (offset < 1400 * TIME)

    def removed(self, result: np.ndarray, rows: Any = np.s_[:]) -> str:
        """In all, and within 500 m."""
        before, after = (
            np.sum((self.weight * (data - self.answer))[rows] ** 2, 1)
            for data in (self.shots["data"], result)
        )
        near = self.shots["offset"][rows] <= 500
        ratios = (before.sum() / after.sum(), before[near].sum() / after[near].sum())
        return " / ".join(f"{10 * np.log10(ratio):.1f}" for ratio in ratios) + " dB"

    def after(self, *nodes: dict[str, Any], data: Any = None, rows: Any = np.s_[:]) -> np.ndarray:
        samples = self.shots["data"] if data is None else data
        headers = {key: self.shots[key][rows] for key in KEYS}
        traces.write(self.bench.folder / "in.sgy", samples[rows], **headers)
        with self.bench.repeating(1):
            apply(self.bench, *nodes, threads=2)
        out = traces.read(self.bench.folder / "out.sgy")
        result = np.zeros_like(self.answer)
        result[(out["fldr"] - 1) * 80 + out["tracf"] - 1] = out["data"]
        return result

    def after_radon(self, data: np.ndarray, cut: float) -> np.ndarray:
        nmo = {"type": "nmo", "velocity": self.velocity}
        radon = {"type": "radon_demultiple", "moveout": [-0.1, 0.5], "cut": cut}
        undo = nmo | {"inverse": True, "input": "step2.multiples"}
        return np.asarray(
            data - self.after({"type": "sort", "by": "cdp"}, nmo, radon, undo, data=data)
        )


def apply(bench: Bench, *nodes: dict[str, Any], threads: int = 1, path: str = "in.sgy") -> Timing:
    return bench.flow(
        threads,
        "",
        "",
        source={"type": "read", "path": path, "gather": "fldr"},
        **{f"step{i}": node for i, node in enumerate(nodes)},
        sink={"type": "write", "path": "out.sgy"},
    )


def quality(bench: Bench, name: str, line: Line) -> None:
    def note(job: str, result: np.ndarray, rows: Any = np.s_[:]) -> None:
        bench.note(f"{name}: {job}", line.removed(result, rows))

    data = line.shots["data"].astype("f4")
    srme = line.after(SRME)
    note("`srme`", srme)
    for cut in (0.025, 0.05, 0.1, 0.2):
        note(f"Radon, cut {cut}", line.after_radon(data, cut))
    for cut in (0.1, 0.2):
        note(f"`srme`, then Radon, cut {cut}", line.after_radon(srme, cut))
    note("Radon, cut 0.1, then `srme`", line.after(SRME, data=line.after_radon(data, 0.1)))
    again = {"type": "adaptive_subtract", "input": ["source", "step0.multiples"]}
    note("`srme`, matched again by `adaptive_subtract`", line.after(SRME, again))
    note("one iteration", line.after(SRME | {"iterations": 1}))
    for job, rows in {
        "every other shot": line.shots["fldr"] % 2 == 0,
        "ten shots in a row missing": np.abs(line.shots["fldr"] - 74.5) > 5,
        "nearest offset 250 m": line.shots["offset"] >= 250,
    }.items():
        note(job, line.after(SRME, rows=rows), rows)
    noise = 0.5 * data[:, 400:].std() * np.random.default_rng(1).standard_normal(data.shape)
    note("noise of half the late amplitudes", line.after(SRME, data=data + noise) - noise)


def own_time(bench: Bench) -> Timing:
    """Of the node in the last flow: both its passes, and its search for the gain."""
    bench.shell(f"'{PROGRAM}' run flow.toml --quiet --threads 1 --stats stats.json")
    return Timing(json.loads((bench.folder / "stats.json").read_text())["nodes"][1]["seconds"])


def speed(bench: Bench, line: Line) -> None:
    line.after()
    step = 1 if line.shots["gx"][0] > line.shots["sx"][0] else -1
    shots = np.ascontiguousarray(line.shots["data"].reshape(160, 80, -1)[::step], "f4")
    by_matmul = partial(srme_peers.by_matmul, shots, 4)
    rounds = bench.rounds(
        partial(apply, bench, SRME), lambda: bench.call(by_matmul)[0], partial(own_time, bench)
    )
    ours, theirs = median_round(rounds, 1)
    results = traces.read(bench.folder / "out.sgy")["data"], by_matmul()[::step].reshape(-1, 640)
    removed = "; ".join(map(line.removed, results))
    bench.compare("`srme`", "NumPy's `matmul`", ours, theirs, 5, removed)
    alone = median_round([[own, peer] for _, peer, own in rounds], 1)
    bench.compare("the same without reading and writing", "NumPy's `matmul`", *alone, 5)
    if bench.has("sfmultiple"):
        four = Timing(4 * srme_peers.one_sfmultiple(bench, shots).seconds)
        bench.compare("`srme`", "`sfmultiple`, four predictions alone", ours, four, 5)
    bench.compare_threads("`srme`", lambda threads: apply(bench, SRME, threads=threads))
    for node in (
        {"type": "deghost", "source_depth": 8, "receiver_depth": 8},
        {"type": "adaptive_subtract", "input": ["source", "source"]},
    ):
        bench.note(f"`{node['type']}`, 160 shots", f"{apply(bench, node).seconds:.2f} s")


def long_line(bench: Bench, line: Line) -> None:
    """The line again and again, as if the earth repeated."""
    shots = line.shots
    for copies in (1, 3, 10, 30):
        copy = np.repeat(np.arange(copies), len(shots))
        headers = {key: np.tile(shots[key], copies) for key in KEYS}
        headers["fldr"] = headers["fldr"] + 160 * copy
        for key in ("sx", "gx"):
            headers[key] = headers[key] + (shots["sx"][80] - shots["sx"][0]) * 160 * copy
        traces.write(
            bench.folder / f"{copies}.sgy", np.tile(shots["data"], (copies, 1)), 0.004, **headers
        )
    for copies in (1, 3):
        short, long = bench.in_turns(
            lambda n: apply(bench, SRME, path=f"{n}.sgy"), copies, 10 * copies
        )
        memory = f"{long.peak_mb:.0f} MB against {short.peak_mb:.0f}"
        result = f"{long.seconds / short.seconds:.1f} times as long, in {memory}"
        bench.note(f"`srme`, {1600 * copies} shots against {160 * copies}", result, "11 times")


def measure(bench: Bench) -> None:
    for name, content in (("shots", "data"), ("answer", "primaries")):
        synth = {
            "type": "synth",
            "model": "waves",
            "content": content,
            "velocities": "velocity.csv",
        }
        with bench.repeating(1):
            made = bench.flow(2, line=synth, sink={"type": "write", "path": f"{name}.sgy"})
        bench.note(
            f"`synth`, the {content} of 160 shots, two threads", f"{made.seconds:.0f} s", "60 s"
        )
    line = Line(bench, bench.folder / "velocity.csv", 91)
    quality(bench, "`synth`'s line", line)
    if SHARED_LINE.exists():
        for name in ("shots.sgy", "answer.sgy"):  # as floats
            source = {"type": "read", "path": SHARED_LINE / name}
            bench.flow(source=source, sink={"type": "write", "path": name})
        line = Line(bench, SHARED_LINE / "velocity.csv", 250)
        quality(bench, "the other line", line)
    else:
        bench.lacked.add(SHARED_LINE.name)
    speed(bench, line)
    long_line(bench, line)
