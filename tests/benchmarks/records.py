"""Recorders' and surveyors' files from NumPy arrays, independent of the product."""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


def block(fields: dict[int, bytes], size: int = 32) -> bytes:
    """Bytes count from 1, as in the standards."""
    raw = bytearray(size)
    for byte, value in fields.items():
        raw[byte - 1 : byte - 1 + len(value)] = value
    return bytes(raw)


def binary(value: float, size: int = 1) -> bytes:
    return round(value).to_bytes(size, "big", signed=value < 0)


def decimal(value: int, size: int = 1) -> bytes:
    """All ones say that it is too large, and stands elsewhere."""
    return bytes.fromhex(f"{value:0{2 * size}}") if value < 100**size else b"\xff" * size


def packed(values: np.ndarray, order: str, shifts: Sequence[int]) -> bytes:
    """Whole numbers as 16 bits in ones' complement, with four exponents before each four."""
    whole = np.pad(values.astype(np.int64), (0, -len(values) % 4)).reshape(-1, 4)
    exponents = np.maximum(np.frexp(np.abs(whole))[1] - 15, 0)
    fractions = np.sign(whole) * (np.abs(whole) >> exponents) - (whole < 0)
    words = np.column_stack([(exponents << np.array(shifts)).sum(axis=1), fractions & 0xFFFF])
    return words.astype(order + "u2").tobytes()


def segd_samples(values: np.ndarray, code: int) -> bytes:
    if code == 8015:  # whose unit is 2^-15
        return packed(values, ">", [12, 8, 4, 0])
    if code == 8036:
        return values.astype(">i4").view("u1").reshape(-1, 4)[:, 1:].tobytes()
    return values.astype(">i4" if code == 8038 else ">f4").tobytes()


@dataclass
class ChannelSet:
    data: np.ndarray
    kind: int = 1  # seismic
    dt: float = 0.002
    start: float = 0
    power: float = 0  # the samples count in 2^power millivolts
    extensions: int = 1
    ends_on_a_sample: bool = True
    first_number: int = 1
    line: int = 0
    first_point: int = 0
    sensors: Sequence[int] = (0,)
    positions: Sequence[Sequence[float]] = ()

    def end(self) -> float:
        return self.start + self.dt * (self.data.shape[1] - self.ends_on_a_sample)


def position_blocks(position: Sequence[float]) -> list[bytes]:
    degrees = {1: struct.pack(">3d", 4.5, 52, 0), 27: b"\1", 32: b"\x52"}
    on_map = {1: struct.pack(">3d", *position), 27: b"\1", 32: b"\x51"}
    return [block({32: b"\x50"}), block(on_map), block(degrees)]


def descriptor(one: ChannelSet, number: int, revision: int, base: float) -> bytes:
    channels, samples = one.data.shape
    if revision == 3:
        times = struct.pack(
            ">iiIf", round(one.start * 1e6), round(one.end() * 1e6), samples, 2**one.power
        )
        sizes = {21: binary(channels, 3), 24: binary(one.dt * 1e6, 3), 28: binary(one.extensions)}
        return block(
            {
                1: b"\1",
                2: binary(number, 2),
                4: binary(one.kind << 4),
                5: times,
                **sizes,
                32: b"\x30",
            },
            96,
        )
    power = round(abs(one.power) * 1024) | int(one.power < 0) << 15
    return block(
        {1: b"\1", 2: decimal(number), 3: binary(one.start * 500, 2), 5: binary(one.end() * 500, 2)}
        | {7: power.to_bytes(2, "little"), 9: decimal(channels, 2), 11: binary(one.kind << 4)}
        | {12: binary(16 * np.log2(base / one.dt)), 27: binary(number, 2)}
    )


def trace_header(
    one: ChannelSet, record: int, number: int, channel: int, revision: int, maker: int
) -> bytes:
    samples = one.data.shape[1]
    first = {1: binary(one.line, 3), 4: binary(one.first_point and one.first_point + channel, 3)}
    first |= {21: binary(one.sensors[channel % len(one.sensors)])}
    first |= {25: binary(samples, 4), 32: b"\x40"} if revision == 3 else {8: binary(samples, 3)}
    more = []
    if len(one.positions) > 0:
        place = one.positions[channel]
        more = [block({1: struct.pack(">ddf", *place)})] if maker == 13 else position_blocks(place)
    fields = {
        1: decimal(record, 2),
        3: b"\1",
        4: decimal(number),
        5: decimal(one.first_number + channel, 2),
    }
    fields |= {10: binary(one.extensions), 16: binary(number, 2), 18: binary(record, 3)}
    return (
        block(fields, 20)
        + b"".join([block(first), *more]).ljust(32 * one.extensions, b"\0")[: 32 * one.extensions]
    )


def segd(
    sets: Sequence[ChannelSet],
    record: int = 1,
    revision: int = 2,
    code: int = 8058,
    station: tuple[int, int] = (0, 0),
    source: Sequence[float] = (),
    maker: int = 99,
    extended: int = 0,
    external: int = 0,
    trailer: int = 0,
) -> bytes:
    """One record. A `maker` of 13 puts positions where Sercel does, given 32 extended blocks."""
    base = max(one.dt for one in sets)
    sources = [
        block(
            {
                4: binary(station[0], 3),
                9: binary(station[1], 3),
                32: b"\x16" if revision == 3 else b"\0",
            }
        )
    ]
    second = {1: binary(record, 3), 4: binary(len(sets), 2), 11: binary(revision)}
    if revision == 3:
        second |= {
            6: binary(extended, 3),
            13: binary(trailer, 4),
            28: binary(external, 3),
            32: b"\2",
        }
        sources = [block({32: b"\3"}), *sources, *(position_blocks(source) if len(source) else [])]
    else:
        second |= {6: binary(extended, 2), 8: binary(external, 2), 13: binary(trailer, 2)}
    general = block(
        {
            1: decimal(record, 2),
            3: decimal(code, 2),
            11: b"\x24",
            12: binary((1 + len(sources)) << 4 | 1),
        }
        | {13: b"\x23\x14\x15\x16", 17: decimal(maker), 23: binary(base * 16e3), 26: b"\x8f\xff\1"}
        | {29: decimal(len(sets)), 31: decimal(extended), 32: decimal(external)}
    )
    own = {573: struct.pack(">ddf", *source)} if len(source) and maker == 13 else {}
    parts = [general, block(second), *sources]
    parts += [descriptor(one, i + 1, revision, base) for i, one in enumerate(sets)]
    parts += [block(own, 32 * extended), b"observer's note " * 2 * external]
    for i, one in enumerate(sets):
        for channel, values in enumerate(one.data):
            parts += [
                trace_header(one, record, i + 1, channel, revision, maker),
                segd_samples(values, code),
            ]
    return b"".join([*parts, b"end of a record " * 2 * trailer])


def segd_label(block_size: int = 128) -> bytes:
    return f"   1SD2.1FIXRECB1  {block_size:10}".ljust(128).encode().ljust(block_size, b"\0")


def seg2_strings(strings: dict[str, Any], order: str) -> bytes:
    texts = [f"{keyword} {value}\0".encode() for keyword, value in strings.items()]
    raw = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return raw.ljust(-(-len(raw) // 4) * 4, b"\0")


def seg2(
    data: Iterable[np.ndarray],
    code: int = 4,
    order: str = "<",
    of_file: dict[str, Any] | None = None,
    **of_traces: Any,
) -> bytes:
    """A list among `of_traces` has a value for each trace."""
    blocks = []
    for i, values in enumerate(data):
        given = {"SAMPLE_INTERVAL": 0.002} | of_traces
        strings = seg2_strings(
            {key: one[i] if isinstance(one, list) else one for key, one in given.items()}, order
        )
        kind = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}.get(code)
        samples = (
            values.astype(order + kind).tobytes() if kind else packed(values, order, [0, 4, 8, 12])
        )
        fixed = struct.pack(
            order + "HHIIB", 0x4422, 32 + len(strings), len(samples), len(values), code
        )
        blocks.append(fixed.ljust(32, b"\0") + strings + samples)
    strings = seg2_strings(of_file or {}, order)
    starts = 32 + 4 * len(blocks) + len(strings) + np.cumsum([0, *map(len, blocks[:-1])])
    fixed = struct.pack(order + "4H", 0x3A55, 1, 4 * len(blocks), len(blocks)) + b"\1\0\0\1\n"
    return b"".join(
        [fixed.ljust(32, b"\0"), starts.astype(order + "u4").tobytes(), strings, *blocks]
    )


def sps_point(
    kind: str,
    line: Any,
    point: float,
    place: complex,
    elevation: float = 0,
    revision: int = 2,
    index: int = 1,
) -> str:
    """Each has a static of -3 ms, a depth of 7.5, a datum of 50 and an uphole time of 9 ms."""
    name = f"{line:10.2f}{point:10.2f}  " if revision == 2 else f"{line!s:16}{point:8g}"
    water = " " * (6 if revision == 2 else 4)
    position = f"{place.real:9.1f}{place.imag:10.1f}{elevation:6.1f}"
    return f"{kind}{name}{index}G1  -3 7.5  50 9{water}{position}123120000"


def sps_relation(
    record: int,
    source: tuple[Any, float],
    channels: tuple[int, int],
    receivers: tuple[Any, float, float],
    revision: int = 2,
    step: int = 1,
) -> str:
    if revision == 2:
        return (
            f"XTAPE01{record:8}11{source[0]:10.2f}{source[1]:10.2f}1{channels[0]:5}{channels[1]:5}{step}"
            f"{receivers[0]:10.2f}{receivers[1]:10.2f}{receivers[2]:10.2f}1"
        )
    return (
        f"XTAPE01{record:4}11{source[0]!s:16}{source[1]:8g}1{channels[0]:4}{channels[1]:4}{step}"
        f"{receivers[0]!s:16}{receivers[1]:8g}{receivers[2]:8g}1"
    )
