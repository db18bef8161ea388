"""The interpolators against their peers and one another, the NUFFT against FINUFFT, and scaling."""

import itertools
import json
import subprocess
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import traces
from harness import PROGRAM, Bench, Timing
from migration_peers import write_rsf

DT = 0.004
BY_OFFSET = [{"key": "offset"}]
MP = {"type": "mp_interpolate", "axes": BY_OFFSET}
NUFFT = {"type": "nufft_interpolate", "axes": BY_OFFSET}
FOURIER = {"MP": MP, "orthogonal": MP | {"method": "orthogonal"}, "NUFFT": NUFFT}


@dataclass
class Holed:
    """A gather, the traces that are left out of it, and moveouts that hold its events."""

    name: str
    data: np.ndarray
    offsets: np.ndarray
    removed: np.ndarray
    radon: dict[str, Any]
    noise: float = 0

    @property
    def kept(self) -> np.ndarray:
        return np.setdiff1d(np.arange(len(self.data)), self.removed)

    def recorded(self) -> np.ndarray:
        holed = self.data + self.noise * np.random.default_rng(2).standard_normal(self.data.shape)
        holed[self.removed] = 0
        return holed

    def snr(self, rebuilt: np.ndarray) -> float:
        return traces.snr_db(self.data[self.removed], rebuilt[self.removed])

    def write(self, bench: Bench, copies: int = 1) -> None:
        cdp = np.repeat(np.arange(copies) + 1, len(self.data))
        data, offsets = np.tile(self.recorded(), (copies, 1)), np.tile(self.offsets, copies)
        traces.write(bench.folder / "in.su", data, DT, cdp=cdp, offset=offsets)


def events(arrivals: list[np.ndarray], samples: int, hertz: float) -> np.ndarray:
    time = DT * np.arange(samples)
    wavelets = [traces.ricker(time - arrival[:, None], hertz) for arrival in arrivals]
    return np.sum([(-0.8) ** i * wavelet for i, wavelet in enumerate(wavelets)], axis=0)


def hyperbolas(offsets: np.ndarray, samples: int = 350) -> np.ndarray:
    layers = [(0.35, 1600), (0.55, 2600), (0.9, 2200)]
    return events([np.hypot(time, offsets / speed) for time, speed in layers], samples, 20)


def one_in(window: int, count: int) -> np.ndarray:
    """A random trace out of each `window`."""
    starts = np.arange(0, count - window + 1, window)
    return starts + np.random.default_rng(1).integers(0, window, len(starts))


def synthetic_cases() -> Iterator[Holed]:
    x, curved = 10.0 * np.arange(120), {"moveout": [-0.1, 0.8]}
    yield Holed("hyperbolas, a third missing", hyperbolas(x), x, one_in(3, 120), curved)
    yield Holed("the same, noisy", hyperbolas(x), x, one_in(3, 120), curved, noise=0.1)
    fine = 200 + x / 10
    yield Holed("the same, 1 m apart", hyperbolas(fine), fine, one_in(3, 120), curved)

    x = 100 + 25.0 * np.arange(96)
    layers = np.random.default_rng(3).uniform([0.3, 0], [1.6, 0.3], (8, 2))
    flat = events([time + moveout * (x / x[-1]) ** 2 for time, moveout in layers], 500, 25)
    gentle = {"moveout": [-0.1, 0.5]}
    yield Holed("after NMO, half missing", flat, x, one_in(2, 96), gentle)
    yield Holed("after NMO, a gap of 8 traces", flat, x, np.arange(60, 68), gentle)

    x = 25.0 * np.arange(61)
    dips = [(0.65, 5e-4), (0.8, -3.5e-4), (0.95, 1e-4)]
    planes = events([time + dip * (x - 750) for time, dip in dips], 400, 25)
    straight = {"kind": "linear", "moveout": [-0.9, 0.9]}
    yield Holed("aliased planes, every other missing", planes, x, np.arange(1, 61, 2), straight)


def field_cases(bench: Bench) -> Iterator[Holed]:
    if path := bench.field_file("gom_cdp_nmo.su"):
        gather = traces.read(path, ">")
        data, offsets = gather["data"][:, 900:1600].astype(float), gather["offset"]
        name = "Gulf of Mexico gather, half missing"
        yield Holed(name, data, offsets, one_in(2, 92), {"moveout": [-0.3, 1.2]})
    if path := bench.field_file("viking_small.segy"):
        bench.flow(
            source={"type": "read", "path": path, "gather": "fldr", "last": 1},
            gained={"type": "gain", "time_power": 1},
            sink={"type": "write", "path": "shot.su"},
        )
        shot = traces.read(bench.folder / "shot.su")
        radon = {"kind": "linear", "moveout": [-0.5, 2.5]}
        name = "North Sea shot, a third missing"
        yield Holed(name, shot["data"].astype(float), shot["offset"], one_in(3, 120), radon)


def run(bench: Bench, node: dict[str, Any], threads: int = 1) -> Timing:
    source, sink = {"type": "read", "path": "in.su"}, {"type": "write", "path": "out.su"}
    return bench.flow(threads, source=source, method=node, sink=sink)


def write_stations(
    bench: Bench, data: np.ndarray, stations: np.ndarray, counts: tuple[int, ...]
) -> list[dict[str, Any]]:
    """`stations` has a row for each axis. Returns the axes of a 25 m grid."""
    keys = ["gx", "gy", "sx", "sy"][: len(counts)]
    traces.write(bench.folder / "in.su", data, DT, **dict(zip(keys, stations, strict=True)))
    return [
        {"key": k, "first": 0, "step": 25, "count": n} for k, n in zip(keys, counts, strict=True)
    ]


def output(bench: Bench) -> np.ndarray:
    return traces.read(bench.folder / "out.su")["data"]


def methods_for(case: Holed) -> dict[str, dict[str, Any]]:
    return FOURIER | {"Radon": {"type": "radon_interpolate", "axes": BY_OFFSET, **case.radon}}


def note_scores(bench: Bench, job: str, scores: dict[str, float]) -> None:
    bench.note(job, ", ".join(f"{name} {snr:.1f}" for name, snr in scores.items()) + " dB")


def measure_cost(bench: Bench, case: Holed) -> None:
    copies = 30
    case.write(bench, copies)
    times = {name: run(bench, node).seconds / copies for name, node in methods_for(case).items()}
    result = ", ".join(f"{name} {1000 * seconds:.0f}" for name, seconds in times.items())
    bench.note(f"time a gather: {case.name}", f"{result} ms")


def measure_quality(bench: Bench, case: Holed) -> None:
    case.write(bench)
    order = case.kept[np.argsort(case.offsets[case.kept])]
    linear = [np.interp(case.offsets, case.offsets[order], row) for row in case.recorded()[order].T]
    scores = {"linear": case.snr(np.transpose(linear))}
    for name, node in methods_for(case).items():
        run(bench, node | {"denoise": case.noise > 0})
        scores[name] = case.snr(output(bench))
    note_scores(bench, case.name, scores)


def measure_quality_on_axes(bench: Bench, counts: tuple[int, ...], kept: float, off: float) -> None:
    """Six curved events on a 25 m grid. Stations lie up to `off` steps from their places."""
    rng = np.random.default_rng(1)
    axes = len(counts)
    grid = 25.0 * np.indices(counts).reshape(axes, -1)
    stations = grid[:, rng.random(grid.shape[1]) < kept]
    stations = np.rint(stations + 25 * rng.uniform(-off, off, stations.shape))
    times, dips = rng.uniform(0.12, 0.38, (6, 1)), rng.uniform(-3e-4, 3e-4, (6, axes))
    bends = rng.uniform(0, 4e-7, (6, axes))

    def earth(places: np.ndarray) -> np.ndarray:
        away = places - grid.mean(axis=1, keepdims=True)
        return events(list(times + dips @ away + bends @ away**2), 128, 22)

    grid_axes = write_stations(bench, earth(stations), stations, counts)
    scores = {}
    for name, node in FOURIER.items():
        run(bench, node | {"axes": grid_axes, "mark": {"tracf": 1}})
        new = traces.read(bench.folder / "out.su")["tracf"] == 1
        scores[name] = traces.snr_db(earth(grid)[new], output(bench)[new])
    job = (
        f"{' × '.join(map(str, counts))} {'off' if off else 'on'} the grid, {1 - kept:.0%} missing"
    )
    note_scores(bench, job, scores)


def our_gather(bench: Bench, case: Holed) -> tuple[Timing, float]:
    copies = 100
    case.write(bench, copies)
    line = run(bench, MP)
    return Timing(line.seconds / copies, line.peak_mb), case.snr(output(bench))


def pylops_fk(case: Holed, iterations: int, penalty: float) -> np.ndarray:
    """Its step is given, so that it spends nothing on finding one."""
    from pylops.waveeqprocessing import SeismicInterpolation

    warnings.filterwarnings("ignore", "numpy backend always returns complex128")
    count, samples = case.data.shape
    scale = np.abs(case.data).max()
    rebuilt, _, _ = SeismicInterpolation(
        (case.data[case.kept] / scale).astype(np.float32),
        count,
        case.kept,
        kind="fk",
        nffts=(1 << (2 * count - 1).bit_length(), 1 << (samples - 1).bit_length()),
        sampling=(1, DT),
        niter=iterations,
        eps=penalty,
        alpha=1.0,
    )
    return np.asarray(scale * rebuilt)


def measure_against_pylops(bench: Bench, case: Holed) -> None:
    """PyLops gets the better of two penalties, and stops within 0.5 dB of its best."""
    most = 100
    snrs = {penalty: case.snr(pylops_fk(case, most, penalty)) for penalty in (0.01, 0.03)}
    penalty = max(snrs, key=snrs.__getitem__)
    floor = snrs[penalty] - 0.5
    enough = (n for n in (12, 25, 50) if case.snr(pylops_fk(case, n, penalty)) > floor)
    iterations = next(enough, most)
    theirs, rebuilt = bench.call(partial(pylops_fk, case, iterations, penalty), repeats=1)

    ours, decibels = our_gather(bench, case)
    quality = f"{decibels:.1f} dB / {case.snr(rebuilt):.1f} dB"
    peer = f"PyLops f-k, {iterations} iterations"
    bench.compare(f"`mp_interpolate`: {case.name}", peer, ours, theirs, 50, quality)


def plane_wave_destruction(
    bench: Bench, case: Holed, order: int, dip_steps: tuple[int, int], steps: int
) -> tuple[Timing, float]:
    """Madagascar finds the slopes between live traces, and fills the holes along them."""
    count, samples = case.data.shape
    scale = np.abs(case.data).max()
    live = np.isin(range(count), case.kept).repeat(samples)
    for name, values in {"holed": case.recorded() / scale, "mask": live}.items():
        write_rsf(bench.folder / f"{name}.rsf", values.astype("f4"), n1=samples, n2=count)
    common = f"< holed.rsf mask=mask.rsf order={order}"
    timing = bench.shell(
        f"sfdip {common} rect1=40 rect2=10 niter={dip_steps[0]} liter={dip_steps[1]}"
        f" --out=dip.bin > dip.rsf && sfplanemis2 {common} dip=dip.rsf niter={steps}"
        " --out=filled.bin > filled.rsf"
    )
    filled = np.fromfile(bench.folder / "filled.bin", "f4").reshape(count, -1)
    return timing, case.snr(scale * filled)


def measure_against_madagascar(bench: Bench, case: Holed) -> None:
    """It gets its quickest settings within 0.5 dB of its best, and its start-up is not counted."""
    settings = itertools.product((1, 2), ((1, 5), (2, 5), (3, 8), (4, 12), (5, 20)), (3, 5, 10))
    trials = [plane_wave_destruction(bench, case, *each) for each in settings]
    best = max(snr for _, snr in trials)
    seconds, decibels = min((timing.seconds, snr) for timing, snr in trials if snr > best - 0.5)
    theirs = Timing(seconds - plane_wave_destruction(bench, case, 1, (0, 0), 0)[0].seconds)
    ours, our_decibels = our_gather(bench, case)
    quality = f"{our_decibels:.1f} / {decibels:.1f} dB; {best:.1f} at its best"
    job = f"`mp_interpolate`: {case.name}"
    bench.compare(job, "`sfdip`, `sfplanemis2`", ours, theirs, 1, quality)


def finufft_jobs(kind: int, shape: tuple[int, ...], count: int) -> Iterator[Callable[[], Any]]:
    """One transform with its planning, in each precision in which FINUFFT accepts 1e-5."""
    import finufft

    def transform(points: np.ndarray, values: np.ndarray) -> Any:
        plan = finufft.Plan(kind, shape, eps=1e-5, dtype=values.dtype.name, nthreads=1)
        plan.setpts(*points)
        return plan.execute(values)

    rng = np.random.default_rng(1)
    points = rng.uniform(-np.pi, np.pi, (len(shape), count))
    values = rng.standard_normal(count if kind == 1 else shape)
    yield partial(transform, points, values.astype(np.complex128))
    if max(shape) <= 128:
        yield partial(transform, points.astype(np.float32), values.astype(np.complex64))


def measure_nufft(bench: Bench) -> None:
    kernels = PROGRAM.parent / "tests" / "interpolate_kernels"
    if not bench.has("finufft", str(kernels)):
        return
    words = [str(kernels), "--benchmark_filter=^nufft", "--benchmark_format=json"]
    for row in json.loads(subprocess.run(words, capture_output=True, check=True).stdout)[
        "benchmarks"
    ]:
        kind, axes, side, count = map(int, row["name"].split("/")[1:5])
        jobs = finufft_jobs(kind, (side,) * axes, count)
        theirs = Timing(min(bench.call(job)[0].seconds for job in jobs))
        job = f"NUFFT type {kind}, {' × '.join([str(side)] * axes)} modes, {count} points"
        ours = Timing(row["cpu_time"] / 1000)
        bench.compare(job, "FINUFFT at 1e-5", ours, theirs, 1 / 1.5, f"error {row['error']:.1e}")


def measure_threads(bench: Bench, case: Holed) -> None:
    """The single large gather of mp_interpolate is the one with five dimensions."""
    for node, copies in [(MP, 800), (NUFFT, 200)]:
        case.write(bench, copies)
        bench.compare_threads(f"`{node['type']}`, {copies} gathers", partial(run, bench, node))
    side = 36
    grid = 25.0 * np.indices((side, side)).reshape(2, -1)
    stations = grid + np.random.default_rng(1).integers(-8, 9, grid.shape)
    axes = write_stations(bench, hyperbolas(np.hypot(*stations), 200), stations, (side, side))
    job = f"`nufft_interpolate`, one gather of {side} × {side} traces"
    bench.compare_threads(job, partial(run, bench, NUFFT | {"axes": axes}))


def write_five_d(bench: Bench, counts: tuple[int, ...]) -> tuple[dict[str, Any], np.ndarray]:
    """Returns the node that rebuilds the 70% that are missing, and the whole gather."""
    grid = 25.0 * np.indices(counts).reshape(4, -1)
    truth = hyperbolas(np.hypot(grid[0] - grid[2] + 300, grid[1] - grid[3]), 500)
    kept = np.random.default_rng(1).random(len(truth)) < 0.3
    return MP | {"axes": write_stations(bench, truth[kept], grid[:, kept], counts)}, truth


def measure_five_d(bench: Bench) -> None:
    node, truth = write_five_d(bench, (20, 20, 10, 10))
    job = "`mp_interpolate`, 20 × 20 × 10 × 10 × 500, 70% missing"
    _, two = bench.compare_threads(job, partial(run, bench, node))
    result = f"{traces.snr_db(truth, output(bench)):.1f} dB, in {two.peak_mb:.0f} MB"
    bench.note(job, result, "under 2048 MB")
    quarter = run(bench, write_five_d(bench, (10, 10, 10, 10))[0], 2)
    bench.note(
        f"{job}: against a quarter of the windows",
        f"{two.seconds / quarter.seconds:.2f}× the time",
        "4×",
    )


def measure(bench: Bench) -> None:
    synthetic, field = list(synthetic_cases()), list(field_cases(bench))
    if bench.has("pylops"):
        for case in [synthetic[0], *field[:1]]:
            measure_against_pylops(bench, case)
    for case in field if bench.has("sfdip", "sfplanemis2") else ():
        measure_against_madagascar(bench, case)
    measure_nufft(bench)
    measure_threads(bench, synthetic[0])

    # One run each is enough for these, which are long or are not timed.
    with bench.repeating(1):
        measure_five_d(bench)
        for case in field[:1]:
            measure_cost(bench, case)
        for case in synthetic + field:
            measure_quality(bench, case)
        measure_quality_on_axes(bench, (24, 24), kept=0.5, off=0.4)
        measure_quality_on_axes(bench, (6, 6, 6, 6), kept=0.3, off=0)
