"""q_deconvolve against PyLops' FISTA, and how its cost grows with threads."""

import itertools
import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import traces
from harness import Bench, Timing

DT = 0.004
SAMPLES = 400
PEAK_HERTZ = 40
INTERVAL_Q = np.array([120, 60, 100, 80])
NOISE_SHARE = 0.01
JUDGED = 16  # the traces that the peer solves too


def pulses(samples: int, at: np.ndarray) -> np.ndarray:
    """Columns `at` of G, as rows."""
    size = 4 * samples
    lag = np.arange(size)
    cepstrum = np.where((lag % 2 == 1) & (lag < size // 2), 2 / np.pi / np.maximum(lag, 1) ** 2, 0)
    cepstrum[0] = -np.pi / 4
    inverse_q = 1 / np.repeat(INTERVAL_Q, samples // len(INTERVAL_Q))
    loss = (np.cumsum(inverse_q) - inverse_q)[at, None]
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(size) * at[:, None])
    wavelet = np.fft.rfft(np.fft.ifftshift(traces.ricker((lag - size // 2) * DT, PEAK_HERTZ)))
    return np.fft.irfft(wavelet * delay * np.exp(loss * np.fft.rfft(cepstrum)))[:, :samples]


def make_traces(count: int, samples: int, dense: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """(reflectivity, noisy traces), with a spike about every 30 samples unless `dense`."""
    rng = np.random.default_rng(1)
    starts = np.arange(30, samples - 50, 30)
    reflectivity = np.zeros((count, samples))
    for row in reflectivity:
        sizes = rng.uniform(0.3, 1, len(starts)) * rng.choice([-1, 1], len(starts))
        row[starts + rng.integers(0, 15, len(starts))] = sizes
    if dense:
        reflectivity = rng.standard_normal(reflectivity.shape)
    used = np.flatnonzero(reflectivity.any(0))
    clean = reflectivity[:, used] @ pulses(samples, used)
    noise = rng.standard_normal(clean.shape)
    noise *= np.sqrt(NOISE_SHARE * np.sum(clean**2, 1) / np.sum(noise**2, 1))[:, None]
    return reflectivity, clean + noise


def error_percent(truth: np.ndarray, estimate: np.ndarray) -> float:
    return 100 * 10 ** (-traces.snr_db(truth, estimate) / 10)


def solver() -> dict[str, Any]:
    """With default parameters, so the noise level is not given."""
    layers = [[0.4 * i, float(q)] for i, q in enumerate(INTERVAL_Q)]
    return {"type": "q_deconvolve", "wavelet": {"ricker": PEAK_HERTZ}, "q": layers}


def deconvolve(bench: Bench, samples: int, threads: int = 1, gather: object = 100) -> Timing:
    return bench.flow(
        threads,
        source={"type": "read", "path": f"in{samples}.su", "gather": gather},
        sharp=solver(),
        sink={"type": "write", "path": "out.su"},
    )


class Fista:
    """PyLops' solver on a dense single-precision operator, with its step found beforehand."""

    def __init__(self) -> None:
        import pylops

        matrix = np.ascontiguousarray(pulses(SAMPLES, np.arange(SAMPLES)).T, np.float32)
        self.operator = pylops.MatrixMult(matrix, dtype="float32")
        self.step = float(np.linalg.norm(matrix, 2)) ** -2
        self.solver = pylops.optimization.sparsity.fista

    def solve(self, trace: np.ndarray, weight: float, iterations: int, **more: Any) -> np.ndarray:
        options = {"niter": iterations, "eps": weight, "alpha": self.step, "tol": 0, **more}
        return self.solver(self.operator, trace, **options)[0]

    def best_settings(self, data: np.ndarray, truth: np.ndarray, error: float) -> tuple[int, float]:
        """The fewest iterations that reach the error, and their weight. It looks at the truth."""
        reached = []
        for weight in np.geomspace(0.003, 0.015, 8):
            iterates: list[np.ndarray] = []
            for trace in data:
                self.solve(trace, float(weight), 250, callback=iterates.append)
            by_iteration = np.reshape(iterates, (len(data), -1, SAMPLES)).swapaxes(0, 1)
            good = [error_percent(truth, estimate) <= error for estimate in by_iteration]
            if any(good):
                reached.append((good.index(True) + 1, float(weight)))
        return min(reached)


def compare_settings(bench: Bench) -> None:
    truth, data = make_traces(200, SAMPLES)
    traces.write(bench.folder / "few.su", data)
    settings: dict[str, dict[str, Any]] = {"the defaults": {}, "`refit = true`": {"refit": True}}
    misfit = (NOISE_SHARE / (1 + NOISE_SHARE)) ** 0.5
    for rule, first in itertools.product(("newton", "ratio", "secant"), (1, 1000)):
        chosen = {"misfit": misfit, "lambda_rule": rule, "initial_lambda": first}
        settings[f'`"{rule}"` from λ₀ = {first}'] = chosen
    for name, chosen in settings.items():
        with bench.repeating(1):
            bench.flow(
                flags="--stats stats.json",
                source={"type": "read", "path": "few.su", "gather": "all"},
                sharp=solver() | chosen,
                sink={"type": "write", "path": "out.su"},
            )
        error = error_percent(truth, traces.read(bench.folder / "out.su")["data"])
        figures = json.loads((bench.folder / "stats.json").read_text())["nodes"][1]["figures"]
        (iterations,) = figures["iterations"]["values"]
        bench.note(f"`q_deconvolve`, {name}", f"error {error:.2f}%, {iterations:.0f} iterations")


def measure_field_stack(bench: Bench, path: Path) -> None:
    """PyLops gets G as a sparse matrix, and our λ. It stops when its objective is as low as ours,
    to a thousandth."""
    import pylops
    import scipy.sparse

    model = {"wavelet": {"ricker": 25}, "q": 150, "gained": True, "absorption_phase": "zero"}

    def result(source: dict[str, Any], node: dict[str, Any]) -> tuple[Timing, np.ndarray]:
        sink = {"type": "write", "path": "out.sgy"}
        timing = bench.flow(source={"type": "read", **source}, step=node, sink=sink)
        return timing, np.array(traces.read(bench.folder / "out.sgy")["data"], np.float32)

    source = {"path": path, "gather": 50}
    stack = result(source, {"type": "select", "where": "1"})[1]
    ours, spikes = result(source, {"type": "q_deconvolve", "misfit": 0.2} | model)
    traces.write(bench.folder / "spikes.su", np.eye(stack.shape[1]))
    pulses = result({"path": "spikes.su"}, {"type": "q_attenuate"} | model)[1].T
    pulses[np.abs(pulses) < 1e-3] = 0
    step = float(np.linalg.norm(pulses, 2)) ** -2
    costs = []
    for trace, found in zip(stack[100::100], spikes[100::100], strict=True):
        live = trace != 0
        matrix = scipy.sparse.csr_array(pulses[live])
        pulls = matrix.T @ (trace[live] - matrix @ found)
        threshold = float(np.median(np.abs(pulls[found != 0])))
        objective = partial(lasso, matrix, trace[live], threshold)
        operator = pylops.MatrixMult(matrix, dtype="float32")
        options = {"eps": 2 * threshold, "alpha": step, "tol": 0}
        solve = partial(pylops.optimization.sparsity.fista, operator, trace[live], **options)
        iterates: list[np.ndarray] = []
        solve(niter=2000, callback=iterates.append)
        goal = 1.001 * objective(found)
        iterations = next((n + 1 for n, r in enumerate(iterates) if objective(r) < goal), 2000)
        costs.append((bench.call(partial(solve, niter=iterations))[0].seconds, iterations))
    seconds, mean_iterations = np.mean(costs, axis=0)
    each = Timing(ours.seconds / len(stack), ours.peak_mb)
    peer = f"PyLops' FISTA, given λ, {mean_iterations:.0f} iterations"
    bench.compare("`q_deconvolve`, a trace of Penobscot", peer, each, Timing(seconds), 20)


def lasso(matrix: Any, trace: np.ndarray, threshold: float, spikes: np.ndarray) -> float:
    residual = (trace - matrix @ spikes).astype(float)
    return float(residual @ residual / 2 + threshold * np.abs(spikes).sum(dtype=float))


def measure(bench: Bench) -> None:
    if bench.has("pylops") and (path := bench.field_file("penobscot_xl1155.sgy")):
        measure_field_stack(bench, path)
    compare_settings(bench)
    copies = 30
    truth, data = make_traces(1000, SAMPLES)
    traces.write(bench.folder / f"in{SAMPLES}.su", np.tile(data, (copies, 1)))
    ours = deconvolve(bench, SAMPLES)
    each = Timing(ours.seconds / (copies * len(data)), ours.peak_mb)
    error = error_percent(truth[:JUDGED], traces.read(bench.folder / "out.su")["data"][:JUDGED])
    if bench.has("pylops"):
        peer = Fista()
        judged = data[:JUDGED].astype(np.float32)
        iterations, weight = peer.best_settings(judged, truth[:JUDGED], error)
        theirs, found = bench.call(lambda: [peer.solve(y, weight, iterations) for y in judged])
        bench.compare(
            "`q_deconvolve`, a trace",
            f"PyLops FISTA, best λ, {iterations} iterations",
            each,
            Timing(theirs.seconds / JUDGED),
            200,
            f"error {error:.2f}% / {error_percent(truth[:JUDGED], np.array(found)):.2f}%",
        )

    # Dense reflectivity costs what field data do.
    traces.write(bench.folder / f"in{SAMPLES}.su", make_traces(6000, SAMPLES, dense=True)[1])
    for shape, gather in (("many gathers", 50), ("one gather", "all")):
        run = partial(deconvolve, bench, SAMPLES, gather=gather)
        bench.compare_threads(f"`q_deconvolve`, dense reflectivity, {shape}", run)
