"""SEG-Y and SU files from NumPy arrays and back, independent of the product."""

from pathlib import Path
from typing import Any

import numpy as np

HEADER_BYTES = 240
FILE_HEADER_BYTES = 3600
# Each field's offset in the trace header, and its type.
FIELDS = {
    "tracl": (0, "i4"),
    "fldr": (8, "i4"),
    "tracf": (12, "i4"),
    "cdp": (20, "i4"),
    "trid": (28, "i2"),
    "offset": (36, "i4"),
    "gelev": (40, "i4"),
    "selev": (44, "i4"),
    "scalel": (68, "i2"),
    "scalco": (70, "i2"),
    "sx": (72, "i4"),
    "sy": (76, "i4"),
    "gx": (80, "i4"),
    "gy": (84, "i4"),
    "counit": (88, "i2"),
    "tstat": (102, "i2"),
    "delrt": (108, "i2"),
    "muts": (110, "i2"),
    "mute": (112, "i2"),
    "ns": (114, "u2"),
    "dt": (116, "u2"),
    "trwf": (168, "i2"),
    "cdpx": (180, "i4"),
    "cdpy": (184, "i4"),
    "iline": (188, "i4"),
    "xline": (192, "i4"),
}


def trace_type(samples: int, order: str) -> np.dtype:
    """One trace as a record: a field for each header, and `data`."""
    return np.dtype(
        {
            "names": [*FIELDS, "data"],
            "formats": [*(order + kind for _, kind in FIELDS.values()), (order + "f4", samples)],
            "offsets": [*(offset for offset, _ in FIELDS.values()), HEADER_BYTES],
        }
    )


def write(path: Path, data: np.ndarray, dt: float = 0.004, **headers: Any) -> None:
    """Writes data[trace, sample] as little-endian SU (`.su`) or big-endian IEEE SEG-Y."""
    count, samples = data.shape
    is_su = path.suffix == ".su"
    records = np.zeros(count, trace_type(samples, "<" if is_su else ">"))
    records["data"] = data
    usual = {"tracl": np.arange(count) + 1, "cdp": 1, "trid": 1, "ns": samples, "dt": dt * 1e6}
    for name, value in {**usual, **headers}.items():
        records[name] = np.rint(np.asarray(value))
    with path.open("wb") as file:
        if not is_su:
            binary = np.zeros(200, ">u2")
            binary[[8, 10, 12, 150, 151]] = round(dt * 1e6), samples, 5, 0x0100, 1
            file.write(b"\x40" * 3200 + binary.tobytes())
        records.tofile(file)


def read(path: Path, su_order: str = "<") -> np.ndarray:
    """The records of an SU file, or of a big-endian IEEE SEG-Y file without extended headers."""
    order, start, count_at = (
        (su_order, 0, FIELDS["ns"][0]) if path.suffix == ".su" else (">", FILE_HEADER_BYTES, 3220)
    )
    samples = int(np.fromfile(path, order + "u2", 1, offset=count_at)[0])
    return np.fromfile(path, trace_type(samples, order), offset=start)


def ricker(time: np.ndarray, peak_hertz: float) -> np.ndarray:
    phase = np.pi * peak_hertz * time
    return (1 - 2 * phase**2) * np.exp(-(phase**2))


def snr_db(truth: np.ndarray, estimate: np.ndarray) -> float:
    return float(20 * np.log10(np.linalg.norm(truth) / np.linalg.norm(truth - estimate)))
