"""Jobs of the size of field data, on one thread, beside release 0.1."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bench_interpolate
import bench_moveout
import numpy as np
import traces
from harness import PROGRAM, RELEASED, Bench, Timing, median_round

DT = 0.004
Node = dict[str, Any]


def apply(bench: Bench, node: Node, path: object = "in.su", **reading: Any) -> Timing:
    """It writes to standard output, and so does not wait for the disk."""
    source = {"type": "read", "path": path, **reading}
    return bench.flow(
        flags="> out.su", source=source, job=node, sink={"type": "write", "path": "-"}
    )


def output(bench: Bench) -> np.ndarray:
    return np.asarray(traces.read(bench.folder / "out.su")["data"], float)


def beside_release(
    bench: Bench, job: str, run: Callable[[], Timing], target: float, quality: Callable[[], str]
) -> None:
    qualities = {}

    def by(program: str) -> Timing:
        with bench.running(program):
            timing = run()
        qualities[program] = quality()
        return timing

    ours, theirs = bench.in_turns(by, str(PROGRAM), RELEASED)
    bench.compare(job, "release 0.1", ours, theirs, target, " / ".join(qualities.values()))


def hyperbolic_radon(bench: Bench) -> None:
    """Gathers of 30 primaries and 15 multiples whose strength changes with offset, in noise."""
    rng = np.random.default_rng(11)
    offsets, time, count = 100 + 50 * np.arange(60), DT * np.arange(1500), 4

    def events(number: int, first: float, surface: float, gradient: float) -> np.ndarray:
        gather = np.zeros((len(offsets), len(time)))
        for apex in rng.uniform(first, 5.7, number):
            strength = rng.uniform(0.3, 1) * (1 + rng.uniform(-0.4, 0.4) * (offsets / 3050) ** 2)
            arrival = np.hypot(apex, offsets / (surface + gradient * apex))
            gather += strength[:, None] * traces.ricker(time - arrival[:, None], 25)
        return gather

    primaries = np.concatenate([events(30, 0.3, 1600, 215) for _ in range(count)])
    multiples = np.concatenate([events(15, 1.2, 1480, 55) for _ in range(count)])
    noise = 0.05 * rng.standard_normal(primaries.shape)
    headers = {"offset": np.tile(offsets, count), "cdp": np.repeat(np.arange(count) + 1, 60)}
    traces.write(bench.folder / "in.su", primaries + multiples + noise, DT, **headers)
    node = {"type": "radon_demultiple", "kind": "hyperbolic", "velocity": [1400, 3200]}
    with bench.repeating(2):
        beside_release(
            bench,
            f"hyperbolic `radon_demultiple`, {count} gathers of 60 × 1500",
            partial(apply, bench, node | {"cut": [[0, 1500], [6, 2400]]}),
            50,
            lambda: f"{traces.snr_db(primaries, output(bench) - noise):.1f} dB",
        )


def penobscot(bench: Bench) -> None:
    if not (path := bench.field_file("penobscot_xl1155.sgy")):
        return
    node = {"type": "q_deconvolve", "wavelet": {"ricker": 25}, "q": 150, "misfit": 0.2}
    beside_release(
        bench,
        "`q_deconvolve`, the Penobscot stack",
        partial(apply, bench, node | {"balance": True}, path, gather=50),
        15,
        lambda: f"{np.count_nonzero(output(bench), 1).mean():.0f} spikes a trace",
    )


def long_traces(bench: Bench) -> None:
    """A spike in 33 samples under a Q of 100, with a hundredth of the energy in noise."""
    model = {"wavelet": {"ricker": 30}, "q": 100}
    count = 200
    for samples in (1500, 15000):
        rng = np.random.default_rng(1)
        spikes = rng.standard_normal((count, samples)) * (rng.random((count, samples)) < 0.03)
        traces.write(bench.folder / "in.su", spikes)
        with bench.repeating(1):
            apply(bench, {"type": "q_attenuate"} | model)
        clean = output(bench)
        noisy = clean + 0.1 * clean.std() * rng.standard_normal(clean.shape)
        traces.write(bench.folder / f"{samples}.su", noisy)

    def run(node: Node, gathers: int, samples: int) -> Timing:
        return apply(bench, node, f"{samples}.su", gather=10, last=gathers)

    for name, more in (("", {}), (", with `balance`", {"balance": True})):
        node = {"type": "q_deconvolve"} | model | more
        long, short = bench.in_turns(partial(run, node, 20), 15000, 1500)
        result = f"{long.seconds / short.seconds:.1f}× the time, in {long.peak_mb:.0f} MB"
        bench.note(f"`q_deconvolve`, 15,000 samples against 1500{name}", result, "11×")
    if RELEASED:
        job = "`q_deconvolve`, 20 traces of 15,000 samples"
        with bench.repeating(1):
            beside_release(
                bench,
                job,
                partial(run, {"type": "q_deconvolve"} | model, 2, 15000),
                4,
                lambda: f"{traces.snr_db(spikes[:20, :500], output(bench)[:, :500]):.1f} dB",
            )


def stack(bench: Bench) -> None:
    bench_moveout.write_line(bench, "line.su", bench_moveout.GATHERS)
    with bench.repeating(1):
        copy = {"type": "write", "path": "line.sgy", "sample_format": "ibm"}
        bench.flow(source={"type": "read", "path": "line.su"}, sink=copy)
    (bench.folder / "line.su").unlink()
    source = {"type": "read", "path": "line.sgy"}
    nodes = {"flat": bench_moveout.NMO, "stacked": {"type": "stack"}}
    sink = {"type": "write", "path": "-"}
    run = partial(bench.flow, 1, "> out.su", "", source=source, **nodes, sink=sink)
    job = "read, `nmo`, `stack`, write: 400 MB"
    beside_release(bench, job, run, 3, lambda: f"rms {output(bench).std():.6f}")
    read = partial(bench.flow, 1, "", "", source=source, **bench_moveout.FIRST_TRACE_ONLY)
    whole, plain = median_round(bench.rounds(run, read), 1)
    bench.note(f"{job}, against only reading it", f"{whole.seconds / plain.seconds:.1f}× the time")
    (bench.folder / "line.sgy").unlink()


def five_dimensions(bench: Bench) -> None:
    node, truth = bench_interpolate.write_five_d(bench, (20, 20, 10, 10))
    with bench.repeating(2):
        beside_release(
            bench,
            "`mp_interpolate`, 20 × 20 × 10 × 10 × 500, 70% missing",
            partial(apply, bench, node),
            5,
            lambda: f"{traces.snr_db(truth, output(bench)):.1f} dB",
        )


def measure(bench: Bench) -> None:
    long_traces(bench)
    if bench.has_release():
        for job in (hyperbolic_radon, penobscot, stack, five_dimensions):
            job(bench)
