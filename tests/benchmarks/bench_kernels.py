"""Each hot kernel's share of one core's measured limit, on AVX-512 and with AVX2 forced.

A kernel that counts `flops` is set against multiply-adds in registers, and one that counts bytes
against `memcpy` of a gather.
"""

import json
import os
import subprocess
from pathlib import Path

from harness import PROGRAM, Bench

# By kernel: "flops" or "bytes", and how many a second.
Rates = dict[str, tuple[str, float]]


def rates_of(program: Path, vectors: str, repeats: int) -> Rates:
    flags = ["format=json", "min_time=0.05", f"repetitions={repeats}"]
    printed = subprocess.check_output(
        [str(program), *(f"--benchmark_{flag}" for flag in flags)],
        env=os.environ | {"GATHERFLOW_VECTORS": vectors},
    )
    rates: Rates = {}
    for run in json.loads(printed)["benchmarks"]:
        unit = "flops" if "flops" in run else "bytes"
        rate = run.get("flops") or run.get("bytes") or run.get("bytes_per_second")
        if rate and run["run_type"] == "iteration":
            rates[run["name"]] = max(rates.get(run["name"], (unit, 0)), (unit, rate))
    return rates


def describe(unit: str, rate: float) -> str:
    return f"{rate / 1e9:.3g} {'GFLOP/s' if unit == 'flops' else 'GB/s'}"


def measure(bench: Bench) -> None:
    processor = Path("/proc/cpuinfo").read_text().split()
    targets = [
        name for name, flag in [("avx512", "avx512bw"), ("avx2", "avx2")] if flag in processor
    ]
    bench.lacked |= {"avx512", "avx2"} - set(targets)
    folder = PROGRAM.parent / "tests"

    # The limits are taken again after each program, since a shared machine has slow spells.
    rates: dict[str, Rates] = {vectors: {} for vectors in targets}
    peaks: dict[str, Rates] = {vectors: {} for vectors in targets}
    for program in sorted(set(folder.glob("*_kernels")) - {folder / "peak_kernels"}):
        for vectors in targets:
            rates[vectors] |= rates_of(program, vectors, bench.repeats)
            for name, peak in rates_of(folder / "peak_kernels", vectors, bench.repeats).items():
                peaks[vectors][name] = max(peaks[vectors].get(name, peak), peak)

    results: dict[str, list[str]] = {}
    for vectors in targets:
        limits = dict(peak for name, peak in peaks[vectors].items() if "in_memory" not in name)
        for name, peak in peaks[vectors].items():
            bench.note(f"limit: {name.split('/')[0]}", f"{vectors}: {describe(*peak)}")
        for name, (unit, rate) in rates[vectors].items():
            share = f"{vectors}: {describe(unit, rate)}, {rate / limits[unit]:.0%}"
            results.setdefault(name, []).append(share)
    for name, shares in results.items():
        bench.note(f"kernel: {name}", "; ".join(shares))
