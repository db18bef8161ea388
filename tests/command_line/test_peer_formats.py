"""segyio and ObsPy read what `write` wrote, and `read` reads what they wrote."""

import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import traces
from harness import PROGRAM, flow_text

segyio = pytest.importorskip("segyio")
obspy = pytest.importorskip("obspy")

# Each header's name in segyio and in ObsPy.
NAMES = {
    "fldr": ("FieldRecord", "original_field_record_number"),
    "cdp": ("CDP", "ensemble_number"),
    "offset": (
        "offset",
        "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group",
    ),
    "scalco": ("SourceGroupScalar", "scalar_to_be_applied_to_all_coordinates"),
    "sx": ("SourceX", "source_coordinate_x"),
    "delrt": ("DelayRecordingTime", "delay_recording_time"),
    "iline": ("INLINE_3D", "for_3d_poststack_data_this_field_is_for_in_line_number"),
}
RANDOM = np.random.default_rng(5)
HEADERS = {name: RANDOM.integers(-30000, 30000, 12) for name in NAMES}
# Whole numbers of 15 bits, which every format holds exactly.
WHOLE = RANDOM.integers(-30000, 30000, (12, 77))
DATA = (WHOLE * 2.0 ** RANDOM.integers(-40, 20, WHOLE.shape)).astype(np.float32)


def copy(source: Path, target: Path, **options: Any) -> Path:
    flow = target.with_name("flow.toml")
    flow.write_text(
        flow_text(
            source={"type": "read", "path": source},
            sink={"type": "write", "path": target, **options},
        )
    )
    subprocess.run([PROGRAM, "run", flow, "--quiet"], check=True)
    return target


def write_ours(target: Path, **options: Any) -> Path:
    traces.write(target.with_name("made.su"), DATA, 0.002, **HEADERS)
    return copy(target.with_name("made.su"), target, **options)


def assert_we_read(path: Path, data: np.ndarray) -> None:
    records = traces.read(copy(path, path.with_name("copy.su")))
    np.testing.assert_array_equal(records["data"], data)
    assert set(records["dt"]) == {2000}
    for name, values in HEADERS.items():
        np.testing.assert_array_equal(records[name], values, name)


WRITTEN = [
    ("out.sgy", "ieee", "big"),
    ("out.sgy", "ibm", "big"),
    ("out.sgy", "ieee", "little"),
    ("out.su", "ieee", "little"),
    ("out.su", "ieee", "big"),
]


@pytest.mark.parametrize(("name", "floats", "order"), WRITTEN)
def test_segyio_reads_ours(tmp_path: Path, name: str, floats: str, order: str) -> None:
    path = write_ours(tmp_path / name, sample_format=floats, byte_order=order)
    library = segyio.su if name.endswith(".su") else segyio
    with library.open(path, ignore_geometry=True, endian=order) as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)
        assert file.samples[1] - file.samples[0] == pytest.approx(2)
        for header, (theirs, _) in NAMES.items():
            values = [each[getattr(segyio.TraceField, theirs)] for each in file.header]
            np.testing.assert_array_equal(values, HEADERS[header], header)
        if library is segyio:
            assert b"gatherflow" in file.text[0]


@pytest.mark.parametrize(("name", "floats", "order"), WRITTEN)
def test_obspy_reads_ours(tmp_path: Path, name: str, floats: str, order: str) -> None:
    path = write_ours(tmp_path / name, sample_format=floats, byte_order=order)
    kind = "su" if name.endswith(".su") else "segy"
    stream = obspy.read(path, format=kind, byteorder="<" if order == "little" else ">")
    np.testing.assert_array_equal([trace.data for trace in stream], DATA)
    assert {trace.stats.delta for trace in stream} == {0.002}
    for header, (_, theirs) in NAMES.items():
        values = [trace.stats[kind].trace_header[theirs] for trace in stream]
        np.testing.assert_array_equal(values, HEADERS[header], header)


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 9])
def test_we_read_segyio(tmp_path: Path, code: int, order: str) -> None:
    data = DATA if code in (1, 5, 6) else WHOLE
    layout = segyio.spec()
    layout.format, layout.endian, layout.ext_headers = code, order, code % 2
    layout.tracecount, layout.samples = len(data), 2 * np.arange(data.shape[1])
    with segyio.create(tmp_path / "theirs.sgy", layout) as file:
        for i, trace in enumerate(data):
            file.trace[i] = trace.astype(file.dtype)
            file.header[i] = {
                getattr(segyio.TraceField, theirs): HEADERS[header][i]
                for header, (theirs, _) in NAMES.items()
            }
    assert_we_read(tmp_path / "theirs.sgy", data)


@pytest.mark.filterwarnings("ignore:CREATING")
@pytest.mark.parametrize("order", [">", "<"])
@pytest.mark.parametrize(("kind", "code"), [("segy", 1), ("segy", 3), ("segy", 5), ("su", 5)])
def test_we_read_obspy(tmp_path: Path, kind: str, code: int, order: str) -> None:
    data = WHOLE.astype(np.int16) if code == 3 else DATA
    stream = obspy.Stream()
    for i, samples in enumerate(data):
        header = {theirs: int(HEADERS[name][i]) for name, (_, theirs) in NAMES.items()}
        stream += obspy.Trace(samples.copy(), {"delta": 0.002, kind: {"trace_header": header}})
    stream.write(str(tmp_path / "theirs"), format=kind, data_encoding=code, byteorder=order)
    assert_we_read(tmp_path / "theirs", data)
