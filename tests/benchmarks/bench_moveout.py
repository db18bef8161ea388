"""The everyday nodes: moveout, semblance and sort beside Seismic Unix, and the light nodes."""

import json
import os
from functools import partial
from typing import Any

import numpy as np
import traces
from harness import Bench, Timing

FOLD, SAMPLES, DT = 96, 1000, 0.004
OFFSETS = 100 + 25 * np.arange(FOLD)
TIMES, VELOCITIES = [0.5, 2.0, 4.0], [1500, 2100, 2900]
GATHERS = 983  # 400 MB

Node = dict[str, Any]
NMO: Node = {"type": "nmo", "velocity": list(zip(TIMES, VELOCITIES, strict=True))}
LIGHT_NODES: dict[str, Node] = {
    "headers": {"type": "headers", "set": {"cdp": "round((sx + gx) / 25)", "ep": "offset % 7"}},
    "headers from a table": {"type": "headers", "table": "geometry.csv", "match": "cdp"},
    "select": {"type": "select", "where": "abs(offset) < 2400", "time": [0.1, 3.9]},
    "bandpass": {"type": "bandpass", "corners": [4, 8, 60, 80]},
    "gain by time": {"type": "gain", "time_power": 2},
    "gain by AGC": {"type": "gain", "agc": 0.5},
    "mute": {"type": "mute", "top": [[0, 0.3], [2500, 1.9]]},
    "resample to 8 ms": {"type": "resample", "dt": 0.008},
    "resample to 2 ms": {"type": "resample", "dt": 0.002},
    "regroup": {"type": "regroup", "gather": 100},
    "subtract": {"type": "subtract", "input": ["source", "source"]},
}
# Ends a flow at next to no cost, so that the disk is not what is timed.
FIRST_TRACE_ONLY: dict[str, Node] = {
    "first": {"type": "select", "where": "tracl == 1"},
    "sink": {"type": "write", "path": "ours.su"},
}


def write_line(bench: Bench, name: str, gathers: int) -> None:
    """CMP gathers of reflections in noise."""
    rng = np.random.default_rng(1)
    gather = 0.1 * rng.standard_normal((FOLD, SAMPLES))
    for vertical in np.arange(0.6, 3.8, 0.2):
        arrival = np.hypot(vertical, OFFSETS / np.interp(vertical, TIMES, VELOCITIES))
        gather += traces.ricker(DT * np.arange(SAMPLES) - arrival[:, None], 25)
    traces.write(
        bench.folder / name,
        np.tile(gather.astype(np.float32), (gathers, 1)),
        cdp=np.repeat(np.arange(gathers) + 1, FOLD),
        offset=np.tile(OFFSETS, gathers),
    )


def agreement(theirs: np.ndarray, ours: np.ndarray) -> str:
    """Away from the ends of the record, where the two programs mute by different rules."""
    middle = np.s_[:, ours.shape[1] // 5 : -ours.shape[1] // 10]
    decibels = traces.snr_db(theirs[middle].astype(float), ours[middle].astype(float))
    return f"agree to {decibels:.0f} dB from 0.8 to 3.6 s"


def read(path: str, **more: Any) -> Node:
    return {"type": "read", "path": path, **more}


def write(path: str, **more: Any) -> Node:
    return {"type": "write", "path": path, **more}


def samples_of(bench: Bench, name: str) -> np.ndarray:
    return traces.read(bench.folder / name)["data"]


def measure_stack(bench: Bench) -> None:
    bench.flow(source=read("line.su"), sink=write("line.sgy", sample_format="ibm"))
    picks = f"tnmo={','.join(map(str, TIMES))} vnmo={','.join(map(str, VELOCITIES))}"
    pipe = (
        "segyread tape=line.sgy hfile=/dev/null bfile=/dev/null"
        f" | sunmo {picks} smute=1.5 lmute=1 sscale=0 | sustack > theirs.su"
    )
    # The pipe is three processes, so each side gets the same cores.
    cores = sorted(os.sched_getaffinity(0))
    for count in sorted({1, min(3, len(cores))}):
        confine = f"taskset -c {','.join(map(str, cores[:count]))}"
        theirs = bench.shell(f"{confine} bash -o pipefail -c '{pipe}'", min(2, bench.repeats))
        ours = bench.flow(
            count,
            launcher=confine,
            source=read("line.sgy"),
            flat=NMO,
            stacked={"type": "stack"},
            sink=write("ours.su"),
        )
        quality = agreement(samples_of(bench, "theirs.su"), samples_of(bench, "ours.su"))
        job = f"read, nmo, stack, write: 400 MB of IBM SEG-Y, cores: {count}"
        bench.compare(job, "`segyread`, `sunmo`, `sustack`", ours, theirs, 8, quality)
    (bench.folder / "line.sgy").unlink()


def measure_sort(bench: Bench) -> None:
    # Given a file and not a pipe, susort sorts only the keys, and needs no temporary file.
    theirs = bench.shell("susort offset cdp < line.su > theirs.su && sync theirs.su")
    order = {"type": "sort", "by": ["offset", "cdp"], "scratch": "."}
    nodes = {"source": read("line.su"), "order": order, "sink": write("ours.su")}
    timings = {threads: bench.flow(threads, "--memory 64M", "", **nodes) for threads in (1, 2)}
    # susort numbers the traces afresh.
    wanted, made = (traces.read(bench.folder / name) for name in ("theirs.su", "ours.su"))
    same = all(np.array_equal(wanted[field], made[field]) for field in ("cdp", "offset", "data"))
    quality = "the same traces" if same else "THE TRACES DIFFER"
    for threads, ours in timings.items():
        job = f"sort, 400 MB under `--memory 64M`, threads: {threads}"
        bench.compare(job, "`susort`", ours, theirs, 1, quality)


def measure_light_nodes(bench: Bench) -> None:
    rows = "".join(f"{cdp},{12.5 * cdp},{cdp // 2}\n" for cdp in range(1, GATHERS + 1))
    (bench.folder / "geometry.csv").write_text("cdp,cdpx,fldr\n" + rows)
    gigabytes = (bench.folder / "line.su").stat().st_size / 1e9

    def speed(**nodes: Node) -> float:
        nodes = {"source": read("line.su"), **nodes, **FIRST_TRACE_ONLY}
        return gigabytes / bench.flow(1, "--stats stats.json", "", **nodes).seconds

    plain = speed()
    bench.note("a plain read of 400 MB, one thread", f"{plain:.2f} GB/s")
    target = min(1, plain / 2)
    for name, node in LIGHT_NODES.items():
        whole = speed(work=node)
        timed = json.loads((bench.folder / "stats.json").read_text())["nodes"]
        own = gigabytes / next(each["seconds"] for each in timed if each["name"] == "work")
        verdict = f"{target:.2g} GB/s" + ("" if own >= target else " (missed)")
        bench.note(f"{name}, one thread", f"{own:.2f} GB/s; {whole:.2f} with the read", verdict)


def measure_scan(bench: Bench) -> None:
    scan = {"type": "velocity_scan", "velocity": [1400, 3400], "picks": "picks.csv"}
    write_line(bench, "gathers.su", 20)
    theirs = bench.shell("suvelan fv=1400 dv=20 nv=101 dtratio=5 < gathers.su > theirs.su")
    # Like its peer, it writes to standard output, and so does not wait for the disk.
    ours = bench.flow(flags="> ours.su", source=read("gathers.su"), scan=scan, sink=write("-"))
    quality = agreement(samples_of(bench, "theirs.su"), samples_of(bench, "ours.su")[:, ::5])
    quality += "; its window is a sample shorter, and off centre"
    bench.compare(
        "`velocity_scan` with picks, 101 velocities", "`suvelan`", ours, theirs, 5, quality
    )


def measure_threads(bench: Bench) -> None:
    scan = {"type": "velocity_scan", "velocity": [1400, 3400], "picks": "picks.csv"}
    for job, source in (
        ("100 gathers", read("line.su", last=100)),
        ("one gather of 9,600 traces", read("line.su", gather=100 * FOLD, last=1)),
    ):
        run = partial(bench.flow, source=source, scan=scan)
        bench.compare_threads(f"`velocity_scan`, {job}", run)


def measure_single_traces(bench: Bench) -> None:
    """Ten nodes that do little, on short traces, so that the engine's own cost shows."""
    count, samples = 1_000_000, 100
    trace = np.random.default_rng(1).standard_normal(samples, np.float32)
    traces.write(bench.folder / "short.su", np.broadcast_to(trace, (count, samples)))
    nodes = {f"gain{i}": {"type": "gain", "scale": -1} for i in range(10)}

    def timing(threads: int, size: int) -> Timing:
        source = read("short.su", gather=size)
        return bench.flow(threads, "", "", source=source, **nodes, **FIRST_TRACE_ONLY)

    for threads in (1, 2):
        job = f"a million gathers of one trace of {samples} samples, ten nodes, threads: {threads}"
        single, grouped = bench.in_turns(partial(timing, threads), 1, 100)
        bench.compare(job, "gathers of 100", single, grouped, 1 / 3)


def measure(bench: Bench) -> None:
    write_line(bench, "line.su", GATHERS)
    if bench.has("segyread", "sunmo", "sustack"):
        measure_stack(bench)
    if bench.has("susort"):
        measure_sort(bench)
    if bench.has("suvelan"):
        measure_scan(bench)
    measure_light_nodes(bench)
    measure_threads(bench)
    (bench.folder / "line.su").unlink()
    measure_single_traces(bench)
