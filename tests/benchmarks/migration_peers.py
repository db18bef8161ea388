"""Kirchhoff time migration of a 2-D line by Madagascar and by Seismic Unix."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import traces
from harness import Bench, Timing


@dataclass
class PlainLine:
    data: np.ndarray  # [trace, sample], at 4 ms
    source: np.ndarray  # x
    receiver: np.ndarray
    velocity: np.ndarray  # [bin, sample], for bins of 12.5 m from the first midpoint

    @property
    def midpoint(self) -> np.ndarray:
        return np.asarray((self.source + self.receiver) / 2)


def write_rsf(path: Path, values: np.ndarray, **axes: float) -> None:
    values.tofile(path.with_suffix(".bin"))
    kind = "complex" if np.iscomplexobj(values) else "float"
    words = [f"{name}={value}" for name, value in axes.items()]
    words += [f"in={path.with_suffix('.bin')} data_format=native_{kind} esize={values.itemsize}"]
    path.write_text(" ".join(words) + "\n")


def sfktmig(bench: Bench, line: PlainLine) -> tuple[Timing, np.ndarray]:
    count, samples = line.data.shape
    write_rsf(bench.folder / "data.rsf", line.data.astype("f4"), n1=samples, n2=count, d1=0.004)
    for name, x in (("s", line.source), ("g", line.receiver), ("c", line.midpoint)):
        write_rsf(bench.folder / f"{name}.rsf", x.astype("c8"), n1=1, n2=count)
    bins = {"n2": len(line.velocity), "d2": 12.5, "o2": line.midpoint.min()}
    write_rsf(
        bench.folder / "v.rsf", line.velocity.astype("f4"), n1=samples, d1=0.004, o1=0, **bins
    )
    files = "vrms=v.rsf sxsy=s.rsf gxgy=g.rsf cxcy=c.rsf --out=image.bin"
    timing = bench.shell(f"sfktmig < data.rsf {files} apx=120 diff=n > image.rsf")
    return timing, np.fromfile(bench.folder / "image.bin", "f4").reshape(-1, samples)


def suktmig2d(bench: Bench, line: PlainLine) -> tuple[Timing, np.ndarray]:
    """One offset at a time. Each has a trace in every other bin."""
    bins = np.rint((line.midpoint - line.midpoint.min()) / 12.5).astype(int)
    offsets = np.abs(line.receiver - line.source)
    image, seconds = np.zeros_like(line.velocity), 0.0
    for offset in np.unique(offsets):
        rows = np.flatnonzero(offsets == offset)
        count = len(rows)
        traces.write(
            bench.folder / "one.su", line.data[rows], cdp=1 + np.arange(count), offset=offset
        )
        line.velocity[bins[rows]].astype("f4").tofile(bench.folder / "v.bin")
        command = "suktmig2d < one.su vfile=v.bin dx=25 angmax=50 > migrated.su"
        seconds += bench.shell(command, 1).seconds
        image[bins[rows]] += traces.read(bench.folder / "migrated.su")["data"]
    return Timing(seconds), image
