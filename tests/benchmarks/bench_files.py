"""Reading and writing: a converting copy of 400 MB, beside `dd`, Seismic Unix and segyio."""

import os
from pathlib import Path

import numpy as np
import records
import traces
from harness import Bench, Timing

GATHERS, FOLD, SAMPLES = 1000, 96, 1000


def write_ibm_line(bench: Bench) -> None:
    gather = np.random.default_rng(1).standard_normal((FOLD, SAMPLES), np.float32)
    cdp = np.repeat(np.arange(1, GATHERS + 1), FOLD)
    traces.write(bench.folder / "ieee.sgy", np.tile(gather, (GATHERS, 1)), cdp=cdp)
    bench.flow(
        source={"type": "read", "path": "ieee.sgy"},
        sink={"type": "write", "path": "ibm.sgy", "sample_format": "ibm"},
    )
    (bench.folder / "ieee.sgy").unlink()


def copy(bench: Bench, target: str, **choice: int) -> Timing:
    return bench.flow(
        source={"type": "read", "path": "ibm.sgy", **choice}, sink={"type": "write", "path": target}
    )


def copy_with_segyio(source: Path, target: Path) -> None:
    """The samples in bulk. Headers are left out, which favours the peer."""
    import segyio

    with segyio.open(source, ignore_geometry=True) as original:
        layout = segyio.tools.metadata(original)
        layout.format = 5
        with segyio.create(target, layout) as converted:
            converted.trace = original.trace.raw[:]
    with target.open("rb") as file:
        os.fsync(file.fileno())


def read_records(bench: Bench) -> None:
    """Only reading, on one thread, of the same 400 MB as 1000 shots."""
    data = np.random.default_rng(1).integers(-30000, 30000, (FOLD, SAMPLES))
    numbers = range(1, GATHERS + 1)
    traces.write(
        bench.folder / "shots.sgy", np.tile(data, (GATHERS, 1)), fldr=np.repeat(numbers, FOLD)
    )

    def read(path: str) -> Timing:
        source = {"type": "read", "path": path, "gather": "fldr"}
        return bench.flow(
            source=source,
            none={"type": "select", "where": "0"},
            sink={"type": "write", "path": "/dev/null"},
        )

    def compare(job: str, path: str, target: float = 0.5) -> None:
        bench.compare(
            f"reading {job}", "IEEE SEG-Y", *bench.in_turns(read, path, "shots.sgy"), target
        )

    sets = [records.ChannelSet(data, power=-11.5, extensions=7)]
    for code in (8058, 8036, 8015):
        shots = [records.segd(sets, number, code=code) for number in numbers]
        for number, shot in zip(numbers, shots, strict=True):
            (bench.folder / f"{number}.shot").write_bytes(shot)
        compare(f"SEG-D {code}, 1000 files", "*.shot")
        if code == 8058:
            (bench.folder / "all.segd").write_bytes(b"".join(shots))
            compare("the same as one file", "all.segd")
    shot = records.seg2(data, DESCALING_FACTOR=1e-4, DELAY=0, RECEIVER_LOCATION=list(range(FOLD)))
    for number in numbers:
        (bench.folder / f"{number}.shot").write_bytes(shot)
    compare("SEG-2, 1000 files", "*.shot", 0)
    for file in [
        *bench.folder.glob("*.shot"),
        bench.folder / "all.segd",
        bench.folder / "shots.sgy",
    ]:
        file.unlink()


def measure(bench: Bench) -> None:
    read_records(bench)
    write_ibm_line(bench)
    job = "IBM to IEEE copy, 400 MB"
    plain = bench.shell("dd if=ibm.sgy of=out.sgy bs=4M conv=fsync")
    ours = copy(bench, "out.sgy")
    bench.compare(job, "`dd bs=4M conv=fsync`", ours, plain, 1 / 1.5)
    single = copy(bench, "out.sgy", gather=1)
    bench.compare("the same in gathers of one trace", "the same", single, plain, 1 / 1.5)

    if bench.has("segyio"):
        theirs, _ = bench.call(
            lambda: copy_with_segyio(bench.folder / "ibm.sgy", bench.folder / "out.sgy")
        )
        bench.compare(job, "segyio, samples only", ours, theirs, 1)
    if bench.has("segyread"):
        theirs = bench.shell("segyread tape=ibm.sgy > out.su && sync out.su")
        bench.compare("IBM SEG-Y to SU, 400 MB", "`segyread`", copy(bench, "out.su"), theirs, 1)
