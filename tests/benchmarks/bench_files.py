"""Reading and writing: a converting copy of 400 MB, beside `dd`, Seismic Unix and segyio."""

import os
from pathlib import Path

import numpy as np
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


def measure(bench: Bench) -> None:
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
