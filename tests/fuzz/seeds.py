"""Writes the inputs from which a fuzzer starts: `seeds.py TARGET FOLDER`."""

import itertools
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import records

SAMPLE_BYTES = {1: 4, 2: 4, 3: 2, 4: 4, 5: 4, 6: 8, 7: 3, 8: 1, 9: 8, 11: 2, 15: 3}


def block(size: int, order: str, fields: dict[int, tuple[str, float]], first: int = 1) -> bytes:
    raw = bytearray(size)
    for byte, (kind, value) in fields.items():
        struct.pack_into(order + kind, raw, byte - first, value)
    return bytes(raw)


def traces(order: str, lengths: list[int], size: int = 4, extension: bool = False) -> bytes:
    raw = b""
    for i, length in enumerate(lengths):
        raw += block(240, order, {1: ("i", i + 1), 115: ("H", length), 117: ("H", 4000)})
        if extension:
            wide = {25: ("q", 7), 97: ("d", 12.5), 137: ("I", length), 145: ("d", 4000)}
            raw += block(232, order, wide) + b"SEG00001"
        raw += (struct.pack(order + "2f", 1.5, -0.3 * i) * length)[: size * length]
    return raw


def segy() -> Iterator[bytes]:
    text = "C 1 CLIENT".ljust(3200)
    stanza = b"((SEG: EndText))".ljust(3200)
    for order, encoding in ((">", "cp037"), ("<", "ascii")):
        usual: dict[int, tuple[str, float]] = {3217: ("H", 4000), 3221: ("H", 5), 3225: ("H", 5)}
        second = {3269: ("I", 5), 3273: ("d", 4000), 3297: ("I", 0x01020304), 3501: ("B", 2)}
        cases: list[tuple[dict[int, tuple[str, float]], bytes]] = [
            ({3225: ("H", code)}, traces(order, [5] * 3, size))
            for code, size in SAMPLE_BYTES.items()
        ]
        cases += [
            ({}, traces(order, [5, 9, 2, 5])),
            ({3221: ("H", 0), 3217: ("H", 2000)}, traces(order, [5] * 12)),
            ({3505: ("h", -1)}, stanza + traces(order, [5] * 2)),
            ({**second, 3507: ("H", 1)}, traces(order, [5] * 3, extension=True)),
            ({**second, 3513: ("Q", 2), 3529: ("i", 1)}, traces(order, [5] * 2) + stanza),
        ]
        for fields, body in cases:
            yield text.encode(encoding) + block(400, order, usual | fields, 3201) + body


def su() -> Iterator[bytes]:
    for order in "<>":
        for lengths in ([5], [5] * 4, [257] * 2, [8] * 31, [3, 7, 5]):
            yield traces(order, lengths)


def segd() -> Iterator[bytes]:
    data = np.arange(-7.0, 8).reshape(3, 5)
    placed = records.ChannelSet(data, extensions=4, positions=[(5e5, 6e6, 1)] * 3, sensors=[1, 2])
    for revision, code in itertools.product((3, 2, 1), (8058, 8036, 8038, 8015)):
        sets = [records.ChannelSet(data[:1], kind=2, extensions=0), placed]
        record = records.segd(sets, 12345, revision, code, source=(5e5, 6e6, 0), trailer=1)
        yield records.segd_label(160) + record + record
    finer = records.ChannelSet(data, dt=0.001, start=0.1, power=-3.5)
    yield records.segd([placed, finer], 1, 1, maker=13, source=(1, 2, 3), extended=32, external=1)


def seg2() -> Iterator[bytes]:
    of_file = {"UNITS": "FEET", "ACQUISITION_DATE": "8/May/2007", "ACQUISITION_TIME": "1:02:03"}
    strings = {"DELAY": -0.01, "DESCALING_FACTOR": 1e-3, "RAW_RECORD": "7.dat", "STACK": 2}
    strings |= {"SOURCE_LOCATION": 1, "RECEIVER_LOCATION": "2 3 4", "TRACE_TYPE": "DEAD"}
    for code, order in itertools.product((3, 1, 2, 4, 5), "<>"):
        yield records.seg2([np.arange(8.0), np.ones(5)], code, order, of_file, **strings)


def sps() -> Iterator[bytes]:
    for revision in (2, 0):
        cards = ["H00 SPS001", "H20 Description of grid units   Metres"]
        cards += [
            records.sps_point(kind, 0, i, 25 * i + 1j, 9, revision)
            for kind in "SR"
            for i in range(4)
        ]
        relations = [
            records.sps_relation(i, (0, i), (1, 4), (0, 3 * i, 3 - 3 * i), revision) for i in (0, 1)
        ]
        yield "\n".join(cards + relations).encode()
        yield "\r\n".join(cards).encode("utf-16")


def velocities() -> Iterator[bytes]:
    for text in (
        "V2 5 1 10 5e5 6e6 0 1500\nV2 5 1 10 5e5 6e6 900 1900\nV2 6 2 20 5e5 6e6 0 1600\n",
        "V2L7       100    500  1800  X\nV2L7       100   1000  2000\n",
        "cdp=1,2 \\\ntnmo=0,1 vnmo=1500,2000 # one\ntnmo='1' vnmo=1800 anis1=0\n",
        "* picks\nHANDVEL 1\n500.00001800.000\nVFUNC 2\n600;2400,5;0;0\nEND\n",
        "HANDVEL 1 2\n0.5 1500\n",
    ):
        yield text.encode()


def table() -> Iterator[bytes]:
    for text in (
        "cdp,time,velocity\n1,0.5,1700.5\n1,1.5,2200\n",
        'Line 12\n\n"CMP";TWT (ms);Velocity [km/s]\n1;1.500,0;1,7\n;;\n',
        "# time_ms  velocity\n  ms  m/s\n-----\n 500   1.7D3 # good\n",
        "0.5\n-1e-3\n",
        "time\tamplitude\n0\t\u22121\n",
        "fldr|tracf|sx (km)|note\n1|2|1 234.5|a\n",
    ):
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            yield text.encode(encoding)


def substitution() -> Iterator[bytes]:
    for text in (
        "${a}",
        "${b}/$${a}${c}{none}.sgy",
        'a = 1.5\nb = "${a}"\nc = "x${b}y$${z}"\n',
        'a = [1, { k = true }]\nb = ["${a}", "${a}"]\nc = ["${b}", "${b}", "n ${b}"]\n',
        "a = 2026-01-02\n[b]\npath = 'C:\\${a}'\n[[c.d]]\ne = \"${bb}\"\n",
    ):
        yield text.encode()


def main() -> None:
    target, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    makers = {
        one.__name__: one for one in (segy, su, segd, seg2, sps, velocities, table, substitution)
    }
    is_text = target in ("sps", "velocities", "substitution")
    options = [b""] if is_text else [b"\x00", b"\x01", b"\x02", b"\x83"]
    for number, (content, first) in enumerate(itertools.product(makers[target](), options)):
        (folder / f"seed-{number}").write_bytes(first + content)


if __name__ == "__main__":
    main()
