"""Other packages' velocities give what the same picks give as a plain table."""

from pathlib import Path

import numpy as np
import pytest
import traces
from field import node, put

PICKS = {100: [(0.5, 1800), (1.0, 2000)], 200: [(0.6, 2400), (1.0, 2600), (2.0, 3000)]}
ROWS = [
    (cdp, round(1000 * time), velocity) for cdp, picks in PICKS.items() for time, velocity in picks
]
TIMES = 0.004 * np.arange(500)

HANDVEL = (
    "* HANDVEL picks\nHANDVEL 100\n500     1800    1000    2000\nHANDVEL 200\n"
    "600 2400 1000 2600\n2000 3000 0 0\nEND\n"
)
DECKS = {
    "su": (
        "# picks\ncdp=100,200 \\\ntnmo=0.5,1.0 vnmo=1800,2000 \\\n"
        "tnmo=0.6,1.0,\n  2.0\nvnmo=2400,2600,3000\n"
    ),
    "su, one by one": (
        "cdp=100\ntnmo=.5,1\nvnmo=1.8e3,2000\ncdp=200\ntnmo='0.6,1,2'\nvnmo=2400,2600,3000\n"
    ),
    "handvel": HANDVEL,
    "vfunc": HANDVEL.replace("HANDVEL", "VFUNC  "),
    "fields that touch": (
        "HANDVEL      100\n500.00001800.0001000.0002000.000\n"
        "HANDVEL      200\n600.00002400.0001000.0002600.0002000.0003000.000\n"
    ),
    "handvel in cells": (
        "HANDVEL;100;;\n500,0;1800;1000;2000\nHANDVEL;200;;\n600;2400;1000;2600\n2000;3000;;\n"
    ),
    "v2": "".join(
        f"V2ST-9101 {cdp // 100:5}{cdp:10}{time:35}{velocity:10}\n" for cdp, time, velocity in ROWS
    ),
    "v2 with a title and a year": "V2 picks of line 7\n"
    + "".join(f"V2L7 {cdp} {time} 1998 {velocity}\n" * 2 for cdp, time, velocity in ROWS),
    "v2 in cells": "".join(f"V2,L7,{cdp},{time},{velocity},,\n" for cdp, time, velocity in ROWS),
    "v2 with blanks": "".join(
        f"V2{7:8}{cdp:15}{time:35}{velocity:10}{'  X' * (time < 700)}\n"
        for cdp, time, velocity in ROWS
    ),
}


def velocities(gatherflow, velocity, **headers):
    """What nmo used: a trace that holds its own times t gives sqrt(t0² + x²/v²)."""
    offset = 1000
    put(
        np.tile(0.004 * np.arange(900), (3, 1)), offset=offset, **{"cdp": [100, 150, 200]} | headers
    )
    out, said = gatherflow.process(node("nmo", velocity=velocity, stretch_mute=False), gather=1)
    return offset / np.sqrt(out["data"][:, :500] ** 2 - TIMES**2), said


def expected():
    ends = [np.interp(TIMES, *np.transpose(picks)) for picks in PICKS.values()]
    return np.array([ends[0], (ends[0] + ends[1]) / 2, ends[1]])


def assert_close(found, truth):
    np.testing.assert_allclose(
        found[:, :400], np.broadcast_to(truth, found.shape)[:, :400], rtol=0.004
    )


@pytest.mark.parametrize(
    "saving", [{}, {"encoding": "utf-16", "newline": "\r\n"}], ids=["plain", "windows"]
)
@pytest.mark.parametrize("name", DECKS)
def test_picks_are_understood(gatherflow, name, saving):
    with open("picks", "w", **saving) as file:
        file.write(DECKS[name])
    found, said = velocities(gatherflow, "picks")
    assert_close(found, expected())
    assert (said == "") != (name == "v2 with blanks")


@pytest.mark.parametrize(
    "text",
    [
        "".join(
            f"V2{line:8}{cdp:15}{time:35}{velocity:10}\n"
            for line in (5, 9)
            for cdp, time, velocity in ROWS
        ),
        "".join(
            f"HANDVEL {line} {cdp}\n{time} {velocity}\n"
            for line in (5, 9)
            for cdp, time, velocity in ROWS
        ),
    ],
    ids=["v2", "handvel"],
)
def test_picks_of_a_volume_go_by_its_lines(gatherflow, text):
    Path("picks").write_text(text)
    assert_close(
        velocities(gatherflow, "picks", cdp=1, iline=7, xline=[100, 150, 200])[0], expected()
    )


def test_a_cards_number_may_be_another_header(gatherflow):
    Path("picks").write_text(DECKS["v2"])
    assert_close(
        velocities(gatherflow, {"file": "picks", "by": "fldr"}, cdp=150, fldr=[100, 150, 200])[0],
        expected(),
    )


@pytest.mark.parametrize("name", ["v.sgy", "v.su"])
def test_a_section_or_a_volume_may_have_its_own_sampling_and_gaps(gatherflow, name):
    ends = expected()[[0, 0, 2], 25::5] * [[1], [0], [1]]
    ends[:, -3:] = 0
    traces.write(Path(name), ends, 0.02, cdp=[100, 130, 200], delrt=100)
    assert_close(velocities(gatherflow, name)[0], expected())
    traces.write(
        Path(name),
        ends[[0, 2, 0, 2]],
        0.02,
        cdp=0,
        iline=[1, 1, 3, 3],
        xline=[10, 20] * 2,
        delrt=100,
    )
    assert_close(velocities(gatherflow, name, iline=2, xline=[10, 15, 20])[0], expected())


LAYERS = np.where(TIMES < 0.4, 1500, np.where(TIMES < 1, 4000, 2200))
RMS = np.sqrt(np.append(1500**2, np.cumsum(LAYERS[:-1] ** 2) / np.arange(1, 500)))


@pytest.mark.parametrize(
    ("text", "is_declared"),
    [
        ("time,velocity\n0.4,1500\n1,4000\n1.2,2200\n", True),
        ("time,velocity\n0,1500\n0.4,4000\n1,2200\n", "tops"),
        ("HANDVEL 1\n0 1500 400 1500 1000 4000 2000 2200\n", True),
        ("TWT (ms),Interval velocity (km/s)\n400,1.5\n1000,4\n2000,2.2\n", False),
    ],
)
def test_interval_velocities_are_converted_when_declared(gatherflow, text, is_declared):
    Path("v").write_text(text)
    found, said = velocities(
        gatherflow, {"file": "v", "interval": is_declared} if is_declared else "v"
    )
    assert_close(found, RMS)
    assert said == ""


def test_interval_velocities_are_questioned_when_not(gatherflow):
    traces.write(Path("v.sgy"), LAYERS[None] * 1.0, delrt=2)
    Path("v.csv").write_text("time,velocity\n0.4,1500\n1,4000\n1.2,2200\n")
    for name in ("v.sgy", "v.csv"):
        assert f'{{ file = "{name}", interval = true }}' in velocities(gatherflow, name)[1]
    Path("v.csv").write_text("time,vint\n0,1500\n0.4,4000\n")
    assert 'interval = "tops"' in velocities(gatherflow, "v.csv")[1]
    assert_close(velocities(gatherflow, {"file": "v.sgy", "interval": True})[0], RMS)
    traces.write(Path("v.sgy"), np.rint(RMS[None]))
    assert velocities(gatherflow, "v.sgy")[1] == ""


def test_what_a_deck_has_besides_is_named(gatherflow):
    Path("picks").write_text("vnmo=2000 anis1=0.1\n")
    assert "picks:1: 'anis1' is not used" in velocities(gatherflow, "picks")[1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("cdp=1,2\ntnmo=1\nvnmo=2000\n", "cdp has 2 numbers"),
        ("tnmo=1,2\nvnmo=2000\n", "v:2: vnmo has 1 number"),
        ("tnmo=500,1000\nvnmo=1800,2000\n", "milliseconds"),
        ("tnmo=1\nvnmo=2.0\n", "km/s"),
        ("HANDVEL 1\n500 1800 1000\n", "v:2: these are not pairs"),
        ("HANDVEL 1\nHANDVEL 2\n500 1800\n", "v:1: no pairs"),
        ("HANDVEL 1\n500 18OO\n", "v:2: '18OO' is not a number"),
        (
            "V2A 1 500 1800\nV2A 1 900 1900\nV2B 1 500 1800\nV2B 1 900 1900\n",
            "v:3: line 'B' follows 'A'",
        ),
        ("V2A 10 900 1800\nV2A 10 500 1900\n", "v:2: the time 500 follows 900"),
        ("tnmo=0,2,1\nvnmo=1500,1600,1700\n", "the time 1 follows 2"),
        ("V2A 10 900 1800\nV2A 20 950 1900\nV2A 30 990 1950\n", "cannot be told"),
        (
            "V2A 1 0 1500 1500\nV2A 1 9 1600 1700\nV2A 1 9 1700 1800\n"
            "V2A 1 90 1800 1900\nV2A 2 0 1500 1500\n",
            "v:3",
        ),
        ("SPNT 100\nVELF 500 1800\n", "Western velocity cards"),
        (np.array([[2000.0], [2100]]), "traces 1 and 2 differ"),
        (np.array([[2000.0, -0.3]]), "trace 1: -0.3 cannot be a velocity"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_fault_is_named(gatherflow, content, words):
    if isinstance(content, str):
        Path("v").write_text(content)
    else:
        traces.write(Path("v"), content)
    put(np.ones((2, 500)), offset=100)
    steps = {"source": node("read", path="in.sgy"), "flat": node("nmo", velocity="v")}
    gatherflow.write_flow(**steps, sink=node("write", path="out.sgy"))
    assert words in gatherflow.run(status=1).stderr
