"""Writes the inputs from which a fuzzer starts: `seeds.py TARGET FOLDER`."""

import itertools
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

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
    makers = {"segy": segy, "su": su, "table": table, "substitution": substitution}
    options = [b""] if target == "substitution" else [b"\x00", b"\x01", b"\x02", b"\x83"]
    for number, (content, first) in enumerate(itertools.product(makers[target](), options)):
        (folder / f"seed-{number}").write_bytes(first + content)


if __name__ == "__main__":
    main()
