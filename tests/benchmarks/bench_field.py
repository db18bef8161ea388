"""The papers' methods on field data and on a dense earth, and the cost of `neighbours`."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import traces
from harness import PROGRAM, ROOT, Bench, Timing

DT = 0.004
JUDGED = np.s_[100:500, 150:900]  # of Penobscot: clear of its mute, from 0.6 to 3.6 s
DECONVOLVE = {
    "type": "q_deconvolve",
    "wavelet": {"file": "wavelet.csv"},
    "q": "q.csv",
    "gained": True,
    "absorption_phase": "zero",
}
DECOMPOSE = {"type": "mpd", "frequencies": [35], "scale": [0.5, 1]}


def load(bench: Bench, name: str) -> np.ndarray:
    return np.asarray(traces.read(bench.folder / name)["data"], float)


def apply(
    bench: Bench, node: dict[str, Any], port: str = "", path: Path | str = "in.sgy", **reading: Any
) -> Timing:
    return bench.flow(
        source={"type": "read", "path": path, "gather": 8} | reading,
        step=node,
        sink={"type": "write", "input": "step" + port, "path": "out.sgy"},
    )


def result(bench: Bench, node: dict[str, Any], port: str = "", **reading: Any) -> np.ndarray:
    with bench.repeating(1):
        apply(bench, node, port, **reading)
    return load(bench, "out.sgy")


def ready_flow(bench: Bench, name: str, *settings: str) -> dict[str, Any]:
    """Each node's statistics."""
    flags = " ".join(f"--set '{setting}'" for setting in settings)
    bench.shell(f"'{PROGRAM}' run '{ROOT}/flows/{name}.toml' --stats stats.json {flags}", 1)
    nodes = json.loads((bench.folder / "stats.json").read_text())["nodes"]
    return {node["name"]: node for node in nodes}


def in_band(data: np.ndarray, *corners: float) -> np.ndarray:
    response = np.interp(np.fft.rfftfreq(data.shape[1], DT), corners, [0, 1, 1, 0])
    return np.fft.irfft(np.fft.rfft(data) * response, data.shape[1])


def spectra(data: np.ndarray) -> np.ndarray:
    return np.fft.rfft(data * np.hanning(data.shape[1]))


def delay_ms(before: np.ndarray, after: np.ndarray) -> float:
    size = 8 * before.shape[1]
    lag = np.fft.irfft(np.sum(spectra(after) * spectra(before).conj(), 0), size).argmax()
    return float(min(lag, size - lag)) * 1000 * DT / 8


def mean_hertz(data: np.ndarray) -> float:
    weights = np.abs(spectra(data)).mean(0)
    return float(np.average(np.fft.rfftfreq(data.shape[1], DT), weights=weights))


def likeness(data: np.ndarray) -> float:
    unit = data / np.linalg.norm(data, axis=1, keepdims=True)
    return float(np.sum(unit[1:] * unit[:-1], 1).mean())


def measure_deconvolution(bench: Bench, stack: np.ndarray) -> None:
    paper = ("absorption_phase=minimum", "balance=false", "neighbours=0", "dense=false")
    for name, settings in (("the paper's model", paper), ("defaults", ())):
        nodes = ready_flow(bench, "deconvolve", "input=in.sgy", *settings)
        found = in_band(load(bench, "reflectivity.sgy"), 2, 5, 70, 90)[JUDGED]
        before, after = np.hsplit(stack[JUDGED], 2), np.hsplit(found, 2)
        balance = after[1].std() / after[0].std() * before[0].std() / before[1].std()
        hertz = [
            f"{mean_hertz(a):.0f} to {mean_hertz(b):.0f}"
            for a, b in zip(before, after, strict=True)
        ]
        bench.note(
            f"Penobscot deconvolved, {name}",
            f"horizons move {max(map(delay_ms, before, after)):.1f} ms; deep over shallow "
            f"{balance:.2f}×; mean frequency {' and '.join(hertz)} Hz; likeness of neighbours "
            f"{likeness(stack[JUDGED]):.3f} to {likeness(found):.3f}",
        )
    bench.note("Penobscot's Q", ", ".join(f"{k}: {v:.0f}" for k, v in nodes["q"]["totals"].items()))
    for misfit in (0.05, 0.1, 0.2, 0.4):
        nodes = ready_flow(bench, "deconvolve", "input=in.sgy", f"misfit={misfit}")
        gains = load(bench, "reflectivity.sgy").std(1) / stack.std(1)
        outcome = f"strongest trace {gains.max() / np.median(gains):.2f}× the median"
        bench.note(f"the same at `misfit = {misfit}`", f"{outcome}; {nodes['sharp']['counts']}")


def measure_decomposition(bench: Bench) -> None:
    def change(data: np.ndarray, axis: int) -> float:
        return float(np.abs(np.diff(data, axis=axis)).mean() / data.mean())

    def sections(node: dict[str, Any]) -> list[np.ndarray]:
        return [result(bench, node, port)[JUDGED] for port in (".35hz", ".peak_frequency")]

    fourier, its_peak = sections(DECOMPOSE | {"method": "stft"})
    choices: dict[str, dict[str, Any]] = {
        "the node's defaults": {"scale": [0.5, 16]},
        "`scale = [0.5, 1]`": {},
        "and `neighbours = 4`": {"neighbours": 4},
    }
    for name, settings in choices.items():
        ours, peak = sections(DECOMPOSE | settings)
        bench.note(
            f"Penobscot at 35 Hz over the spectrogram, {name}",
            f"change by trace {change(ours, 0) / change(fourier, 0):.2f}×, by time "
            f"{change(ours, 1) / change(fourier, 1):.2f}×; correlation "
            f"{np.corrcoef(ours.ravel(), fourier.ravel())[0, 1]:.2f}; the peak frequency's change "
            f"by trace {change(peak, 0) / change(its_peak, 0):.2f}×",
        )


def measure_cost(bench: Bench, stack: np.ndarray) -> None:
    def run(node: dict[str, Any], port: str, neighbours: int) -> Timing:
        return apply(bench, node | {"neighbours": neighbours}, port)

    long = np.concatenate([stack, stack[::-1] + 1] * 4) * np.linspace(1, 2, 8 * len(stack))[:, None]
    traces.write(bench.folder / "long.sgy", long, cdp=1 + np.arange(len(long)))
    for node, port in ((DECONVOLVE, ""), (DECOMPOSE, ".35hz")):
        together, alone = bench.in_turns(partial(run, node, port), 4, 0)
        with bench.repeating(1):
            longer = apply(bench, node | {"neighbours": 4}, port, "long.sgy")
        bench.note(
            f"`{node['type']}` on Penobscot, `neighbours = 4` against 0",
            f"{together.seconds / alone.seconds:.2f}× the time, {together.seconds:.2f} s; "
            f"{together.peak_mb:.0f} MB, and {longer.peak_mb:.0f} MB on 8 times the line",
            "at most 3×",
        )


def measure_dense_earth(bench: Bench, path: Path) -> None:
    time = DT * np.arange(640)
    truth = traces.read(path)["data"][40:340] * ((time >= 0.5) & (time < 2.24))
    model = {"wavelet": {"ricker": 30}, "q": 120}
    cdp = 1 + np.arange(len(truth))
    traces.write(bench.folder / "in.sgy", truth, cdp=cdp)
    clean = result(bench, {"type": "q_attenuate"} | model)
    noise = clean[:, 125:560].std() * np.random.default_rng(1).standard_normal(clean.shape)
    choices: list[dict[str, Any]] = [{}, {"dense": True}, {"neighbours": 4, "dense": False}]
    for settings in (*choices, {"neighbours": 4}):
        scores = []
        for share in (0.01, 0.1):
            traces.write(bench.folder / "in.sgy", clean + np.sqrt(share) * noise, cdp=cdp)
            found = result(bench, {"type": "q_deconvolve"} | model | settings)
            both = (in_band(data, 3, 8, 55, 75)[:, 140:550] for data in (truth, found))
            scores.append(f"{traces.snr_db(*both):.1f}")
        bench.note(
            f"the dense earth in 1% and 10% of noise, {settings}", " and ".join(scores) + " dB"
        )


def measure_thin_bed(bench: Bench) -> None:
    faces = np.array([0.12, 0.14])
    lag = 0.001 * np.arange(300) - faces[:, None]
    bed = np.diff(np.exp2(-4 * (30 * lag) ** 2) * np.cos(2 * np.pi * 30 * lag), axis=0)
    noise = np.abs(bed).max() * np.random.default_rng(1).standard_normal((200, 300))
    node = {"type": "mpd", "refine": "joint", "residual": 1e-5, "atoms": 12, "atoms_file": "a.csv"}
    for level in (0, 0.003, 0.01, 0.03, 0.05, 0.07, 0.1):
        traces.write(bench.folder / "in.sgy", bed + level * noise, 0.001)
        result(bench, node)
        atoms = np.loadtxt(bench.folder / "a.csv", delimiter=",", skiprows=1)
        by_trace = (atoms[atoms[:, 0] == trace + 1] for trace in range(len(noise)))
        strongest = [np.sort(each[np.argsort(-each[:, 5])[:2], 1]) for each in by_trace]
        found = np.mean(np.abs(np.array(strongest) - faces).max(1) < 0.0015)
        bench.note(f"the thin bed, noise of {level:.1%} of its peak", f"{found:.0%} within 1.5 ms")


def measure_demultiple(bench: Bench, path: Path) -> None:
    gather = traces.read(path, su_order=">")["data"]
    for name, settings in (("defaults", []), ("`spare = false`", ["spare=false"])):
        ready_flow(bench, "demultiple", f"input={path}", *settings)
        out = load(bench, "demultipled.sgy")
        above = np.sum((gather - out)[:, :875] ** 2) / np.sum(gather[:, :875] ** 2)
        below = 1 - np.sum(out[:, 950:] ** 2) / np.sum(gather[:, 950:] ** 2)
        removed = f"{above:.1%} removed above 3.5 s, {below:.1%} below 3.8 s"
        bench.note(f"the Gulf of Mexico gather, {name}", removed)


def measure_picks(bench: Bench, path: Path) -> None:
    for fold, smooth in ((1, 0), (3, 0), (1, 5), (3, 20)):
        ready_flow(bench, "velocities", f"input={path}", f"supergather={fold}", f"smooth={smooth}")
        picks = np.loadtxt(bench.folder / "picks.csv", delimiter=",", skiprows=1)
        functions = [picks[picks[:, 0] == cdp, 1:].T for cdp in np.unique(picks[:, 0])]
        layers = np.sqrt(np.concatenate([np.diff(t * v**2) / np.diff(t) for t, v in functions]))
        field = np.log([np.interp(np.arange(1.2, 4.7, 0.1), t, v) for t, v in functions])
        bench.note(
            f"ten marine gathers, supergathers of {fold}, `smooth = {smooth}`",
            f"largest step {np.abs(np.diff(field, axis=0)).max():.1%}; interval velocities "
            f"{layers.min():.0f} to {layers.max():.0f} m/s",
        )


def measure(bench: Bench) -> None:
    if path := bench.field_file("penobscot_xl1155.sgy"):
        stack = result(bench, {"type": "select", "where": "1"}, path=path)
        traces.write(bench.folder / "in.sgy", stack, cdp=1 + np.arange(len(stack)))
        measure_deconvolution(bench, stack)
        measure_decomposition(bench)
        measure_cost(bench, stack)
    if path := bench.field_file("../line/reflectivity.sgy"):
        measure_dense_earth(bench, path)
    measure_thin_bed(bench)
    if path := bench.field_file("gom_cdp_nmo.su"):
        measure_demultiple(bench, path)
    if path := bench.field_file("marine_cmps.su"):
        measure_picks(bench, path)
