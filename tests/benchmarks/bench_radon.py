"""Radon demultiple beside Seismic Unix, Madagascar and PyLops.

Every time is for one gather of 96 traces by 1000 samples. Programs are timed whole, from file to
file; PyLops is timed inside its solver.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import traces
from harness import Bench, Timing

DT, SAMPLES, FOLD, FAR = 0.004, 1000, 96, 2475
LOW, HIGH, CUT = -0.1, 0.5, 0.025
OUR_GATHERS, THEIR_GATHERS = 400, 6
LEAST_DB = 25


@dataclass
class Line:
    """Gathers after NMO, as arrays of [gather, trace, sample]."""

    offsets: np.ndarray
    primaries: np.ndarray
    noise: np.ndarray
    data: np.ndarray

    def first(self, count: int) -> "Line":
        return Line(*(part[:count] for part in vars(self).values()))

    def save(self, path: Path) -> None:
        count, fold, samples = self.data.shape
        cdp = np.repeat(np.arange(count) + 1, fold)
        traces.write(path, self.data.reshape(-1, samples), offset=self.offsets.ravel(), cdp=cdp)

    def quality(self, kept: np.ndarray) -> float:
        """The primaries' SNR. Noise is no multiple, so removing it counts as an error."""
        return traces.snr_db(self.primaries, kept.reshape(self.data.shape) - self.noise)


def add_event(gather: np.ndarray, arrivals: np.ndarray, amplitudes: np.ndarray) -> None:
    near = np.rint(arrivals / DT).astype(int)[:, None] + np.arange(-20, 21)
    wavelets = amplitudes[:, None] * traces.ricker(near * DT - arrivals[:, None], 25)
    gather[np.arange(len(gather))[:, None], near] += wavelets


def make_line(
    count: int, scatter: int = 0, fold: int = FOLD, samples: int = SAMPLES, stretch: float = 1
) -> Line:
    """Flat primaries that vary with offset, multiples that are not quite parabolas, and noise.

    `scatter` moves all offsets but the last by up to so many metres, anew in each gather.
    `stretch` multiplies the moveouts.
    """
    random = np.random.default_rng(1)
    offsets = np.tile(FAR - 25 * np.arange(fold)[::-1] + 25 * (fold - FOLD), (count, 1))
    offsets[:, :-1] += random.integers(-scatter, scatter + 1, (count, fold - 1))
    primaries, multiples = np.zeros((2, count, fold, samples), np.float32)
    end = samples * DT
    for gather in range(count):
        shape = (offsets[gather] / offsets[gather, -1]) ** 2
        for moveout in stretch * np.geomspace(0.05, 0.4, 14) * random.uniform(1, 1.05, 14):
            primary, multiple = random.uniform(0.4, 1, 2) * random.choice([-1, 1], 2)
            flat = np.full(fold, random.uniform(0.3, end - 0.3))
            add_event(primaries[gather], flat, primary * (1 + random.uniform(-0.5, 0.5) * shape))
            curve = random.uniform(0.6, end - 0.6 * stretch) + moveout * shape * (1 - 0.03 * shape)
            add_event(multiples[gather], curve, multiple * (1 - 0.2 * shape))
    noise = np.float32(0.02) * random.standard_normal(primaries.shape, np.float32)
    return Line(offsets, primaries, noise, primaries + multiples + noise)


def each(timing: Timing, gathers: int) -> Timing:
    return Timing(timing.seconds / gathers, timing.peak_mb)


def run_ours(bench: Bench, threads: int = 1, stretch: float = 1) -> Timing:
    """Like its peers, it writes to standard output, and so does not wait for the disk."""
    (bench.folder / "ours.su").unlink(missing_ok=True)
    return bench.flow(
        threads,
        flags="> ours.su",
        source={"type": "read", "path": "line.su"},
        split={"type": "radon_demultiple", "moveout": [LOW * stretch, HIGH * stretch], "cut": CUT},
        sink={"type": "write", "path": "-"},
    )


def our_quality(bench: Bench, line: Line) -> float:
    """On the gathers that the peers get."""
    kept = traces.read(bench.folder / "ours.su")["data"]
    decibels = line.first(THEIR_GATHERS).quality(kept[: THEIR_GATHERS * FOLD])
    if decibels < LEAST_DB:
        raise RuntimeError(f"the primaries reach only {decibels:.1f} dB")
    return decibels


Result = tuple[Timing, float]


def run_suradon(bench: Bench, line: Line, slopes: int, repeats: int | None = None) -> Result:
    line.save(bench.folder / "few.su")
    timing = bench.shell(
        f"suradon < few.su > theirs.su choose=1 igopt=1 offref={FAR} interoff=0 "
        f"pmin={1000 * LOW} pmax={1000 * HIGH} dp={1000 * (HIGH - LOW) / (slopes - 1)} "
        f"pmula={1000 * CUT} pmulb={1000 * CUT} f1=70 f2=80 prewhite=0.01",
        repeats,
    )
    kept = traces.read(bench.folder / "theirs.su")["data"]
    return each(timing, len(line.data)), line.quality(kept)


def save_rsf(path: Path, values: np.ndarray, first: float, step: float) -> None:
    values.astype("<f4").tofile(f"{path}@")
    count, rows, samples = values.shape
    axes = f"n1={samples} d1={DT} o1=0 n2={rows} d2={step} o2={first} n3={count}"
    path.write_text(f'{axes} esize=4 data_format="native_float" in="{path}@"\n')


def run_sfradon(bench: Bench, line: Line, slopes: int, repeats: int | None = None) -> Result:
    """The transform and its inverse are timed; the mute and the subtraction are free."""
    moveouts = np.linspace(LOW, HIGH, slopes)
    step = moveouts[1] - moveouts[0]
    common = f"parab=y x0={FAR}"
    save_rsf(bench.folder / "data.rsf", line.data, line.offsets[0, 0], 25)
    there = bench.shell(
        f"sfradon < data.rsf > model.rsf --out=model.bin {common} spk=n eps=1 "
        f"np={slopes} p0={LOW} dp={step}",
        repeats,
    )
    model = np.fromfile(bench.folder / "model.bin", "<f4").reshape(-1, slopes, SAMPLES)
    save_rsf(bench.folder / "part.rsf", model * (moveouts > CUT)[:, None], LOW, step)
    back = bench.shell(
        f"sfradon < part.rsf > back.rsf --out=back.bin {common} adj=n "
        f"nx={FOLD} ox={line.offsets[0, 0]} dx=25",
        repeats,
    )
    multiples = np.fromfile(bench.folder / "back.bin", "<f4").reshape(line.data.shape)
    timing = each(Timing(there.seconds + back.seconds), len(line.data))
    return timing, line.quality(line.data - multiples)


def with_fewest_slopes(bench: Bench, line: Line, run: Callable[..., Result]) -> tuple[Result, int]:
    """The fewest slopes that come within half a decibel of the most."""
    trials = {n: run(bench, line.first(2), n, 1)[1] for n in (24, 32, 40, 48, 64, 80)}
    slopes = min(n for n, decibels in trials.items() if decibels > trials[80] - 0.5)
    return run(bench, line, slopes), slopes


def run_pylops(line: Line) -> tuple[Result, int]:
    """FISTA with its best threshold, stopped at LEAST_DB or after 100 iterations.

    It is then still worse than gatherflow, so the ratio is a lower bound. FourierRadon2D is no
    quicker in the solver than Radon2D.
    """
    import pylops

    moveouts = np.linspace(LOW, HIGH, 49)
    traces_out = line.offsets[0] / 25
    radon = pylops.signalprocessing.Radon2D(
        DT * np.arange(SAMPLES),
        traces_out,
        moveouts / traces_out[-1] ** 2,
        kind="parabolic",
        centeredh=False,
        engine="numba",
        dtype="float32",
    )
    data = line.data.ravel()
    stack = radon.H @ data
    radon @ stack  # both directions are now compiled
    beyond = np.repeat(moveouts > CUT, SAMPLES)
    solver = pylops.optimization.cls_sparsity.FISTA(radon)
    model = solver.setup(data, eps=0.01 * np.abs(stack).max(), alpha=1 / (FOLD * len(moveouts)))
    ahead = model.copy()
    seconds, decibels, iterations = 0.0, 0.0, 0
    while decibels < LEAST_DB and iterations < 100:
        start = time.perf_counter()
        for _ in range(10):
            model, ahead = solver.step(model, ahead)[:2]
        seconds += time.perf_counter() - start
        iterations += 10
        decibels = line.quality(data - radon @ (model * beyond).astype(np.float32))
    return (Timing(seconds), decibels), iterations


def against_peers(bench: Bench, line: Line, ours: Timing) -> None:
    decibels = our_quality(bench, line)
    few = line.first(THEIR_GATHERS)

    def report(peer: str, result: Result, target: float) -> None:
        quality = f"{decibels:.1f} dB / {result[1]:.1f} dB"
        bench.compare("`radon_demultiple`", peer, ours, result[0], target, quality)

    if bench.has("suradon"):
        report("`suradon`, 121 slopes", run_suradon(bench, few, 121), 25)
    plain = {
        name: with_fewest_slopes(bench, few, run)
        for name, run in [("suradon", run_suradon), ("sfradon", run_sfradon)]
        if bench.has(name)
    }
    if plain:
        name = min(plain, key=lambda peer: plain[peer][0][0].seconds)
        result, slopes = plain[name]
        report(f"the fastest plain Radon: `{name}`, {slopes} slopes", result, 7)
    if bench.has("pylops", "numba"):
        result, iterations = run_pylops(line.first(1))
        report(f"PyLops' FISTA, {iterations} iterations", result, 1000)


def measure(bench: Bench) -> None:
    line = make_line(OUR_GATHERS)
    line.save(bench.folder / "line.su")
    one = each(run_ours(bench), OUR_GATHERS)
    against_peers(bench, line, one)
    bench.compare_threads(f"`radon_demultiple`, {OUR_GATHERS} gathers", partial(run_ours, bench))

    if bench.has("suradon"):
        line = make_line(OUR_GATHERS, scatter=10)
        line.save(bench.folder / "line.su")
        ours = each(run_ours(bench), OUR_GATHERS)
        theirs, decibels = run_suradon(bench, line.first(THEIR_GATHERS), 121)
        quality = f"{our_quality(bench, line):.1f} dB / {decibels:.1f} dB"
        job = "`radon_demultiple`, other offsets in every gather"
        bench.compare(job, "`suradon`, 121 slopes", ours, theirs, 12, quality)

    make_line(1, fold=960, samples=5000, stretch=20).save(bench.folder / "line.su")
    job = "`radon_demultiple`, one gather of 960 × 5000"
    bench.compare_threads(job, partial(run_ours, bench, stretch=20))
