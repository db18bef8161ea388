"""geometry: SPS, navigation and bins, against places that are known in closed form."""

import json
from pathlib import Path

import numpy as np
import pytest
import segyio
from field import node, put, scaled
from records import sps_point, sps_relation

ORIGIN = 500000 + 6000000j
CHANNELS = 24
SHOTS = 30
RECORD, CHANNEL = np.repeat(np.arange(SHOTS), CHANNELS), np.tile(np.arange(CHANNELS), SHOTS)
# A split spread that rolls by two stations, each 25 from the next.
SOURCE_AT, RECEIVER_AT = 2 * RECORD + 12, 2 * RECORD + CHANNEL


def straight(degrees):
    return lambda distance: ORIGIN + distance * np.exp(1j * np.radians(degrees))


def write_sps(path=straight(30), revision=2, line=7, change=lambda cards: cards, **saving):  # noqa: B008
    stations = range(RECEIVER_AT.max() + 1)
    cards = {
        kind.lower(): [
            sps_point(kind, line, 101 + i, path(25 * i), 80 + i / 10, revision) for i in stations
        ]
        for kind in "SR"
    }
    cards["x"] = [
        sps_relation(
            1 + i, (line, 113 + 2 * i), (1, CHANNELS), (line, 101 + 2 * i, 124 + 2 * i), revision
        )
        for i in range(SHOTS)
    ]
    heading = ["H20 Description of grid units   Metres;", "H26 Relevé à Genève"]
    for kind, lines in change(cards).items():
        with open(f"line.{kind}ps", "w", **saving) as file:
            file.write("\n".join(heading + lines) + "\n")


def put_shots(**headers):
    put(
        np.ones((len(RECORD), 10)), **{"fldr": 1 + RECORD, "tracf": 1 + CHANNEL, "cdp": 0} | headers
    )


def locate(gatherflow, **parameters):
    return gatherflow.process(node("geometry", **parameters), gather="fldr")


def refusal(gatherflow, status=1, **parameters):
    """On one thread, so that of several bad records the first is named."""
    reading = node("read", path="in.sgy", gather="fldr")
    gatherflow.write_flow(
        source=reading, step=node("geometry", **parameters), sink=node("write", path="out.sgy")
    )
    return gatherflow.run("--threads", 1, status=status).stderr


def place(records, name):
    return scaled(records, name + "x") + 1j * scaled(records, name + "y")


def stored(source, receiver):
    parts = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    return {name: 100 * values for name, values in parts.items()} | {"scalco": -100}


@pytest.mark.parametrize(("revision", "line"), [(2, 7), (0, 7), (0, "91LW 1117")])
@pytest.mark.parametrize("degrees", [0, 30, 90, 200])
def test_sps_places_and_bins_a_line_in_any_direction(gatherflow, revision, line, degrees):
    path = straight(degrees)
    write_sps(path, revision, line)
    put_shots()
    out, said = locate(gatherflow, sps="line.?ps", bin="auto")
    assert said == "" and np.array_equal(out["cdp"], SOURCE_AT + RECEIVER_AT - 11)
    np.testing.assert_allclose(place(out, "s") - path(25 * SOURCE_AT), 0, atol=0.08)
    np.testing.assert_allclose(place(out, "g") - path(25 * RECEIVER_AT), 0, atol=0.08)
    np.testing.assert_allclose(
        place(out, "cdp") - path(12.5 * (SOURCE_AT + RECEIVER_AT)), 0, atol=0.2
    )
    assert np.array_equal(out["offset"], 25 * (RECEIVER_AT - SOURCE_AT))
    assert np.array_equal(out["gelev"], 8000 + 10 * RECEIVER_AT) and set(out["scalel"]) == {-100}
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert [file.header[0][byte] for byte in (17, 177, 49, 57, 95, 101)] == [
            113,
            101,
            750,
            5000,
            9,
            -3,
        ]
        assert file.bin[3255] == 1


def as_a_spreadsheet_saves(cards):
    return {
        kind: [f'"{card[:71] if kind != "x" else card}",,' for card in lines]
        for kind, lines in cards.items()
    }


@pytest.mark.parametrize(
    "saving",
    [
        {"encoding": "cp1252", "newline": "\r\n"},
        {"encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {"change": as_a_spreadsheet_saves},
        {
            "change": lambda cards: {
                kind: [c.replace(".", ",") for c in cards[kind]] for kind in cards
            }
        },
        {
            "change": lambda cards: {
                "s": cards["x"][::-1] + cards["r"][::-1],
                "r": cards["s"],
                "x": cards["s"][:1],
            }
        },
    ],
    ids=["windows", "mark", "utf-16", "spreadsheet", "decimal commas", "jumbled"],
)
def test_sps_may_be_saved_in_any_way(gatherflow, saving):
    put_shots()
    write_sps()
    expected = locate(gatherflow, sps="line.?ps", bin=12.5)[0]
    write_sps(**saving)
    assert locate(gatherflow, sps="line.?ps", bin=12.5)[0].tobytes() == expected.tobytes()


def test_relations_may_run_backwards_skip_stations_and_interleave(gatherflow):
    points = [1, 2, 3, 10, 11, 12, 13, 14]
    cards = [sps_point("S", 1, 1, ORIGIN), sps_point("S", 1, 1, ORIGIN + 5, index=2)]
    cards += [sps_point("R", 2, point, ORIGIN + point) for point in points]
    relations = [((1, 7), (2, 10, 1), 2), ((2, 6), (2, 10, 14), 2), ((8, 8), (2, 2, 2), 1)]
    cards += [
        sps_relation(1, (1, 1), channels, receivers, step=step)
        for channels, receivers, step in relations
    ]
    Path("all.sps").write_text("\n".join(cards))
    put(np.ones((9, 10)), fldr=1, tracf=[1, *range(1, 9)], trid=[4] + [1] * 8)
    out = locate(gatherflow, sps="all.sps")[0]
    assert out["offset"].tolist() == [0, 10, 10, 3, 12, 2, 14, 1, 2] and out["gx"][0] == 0


def test_without_relations_the_headers_name_the_stations(gatherflow):
    write_sps()
    put_shots()
    expected = locate(gatherflow, sps="line.?ps", bin=12.5)[0]
    Path("out.sgy").rename("in.sgy")
    wiped = node("headers", set=dict.fromkeys(["sx", "sy", "gx", "gy", "cdp", "offset"], 0))
    again = gatherflow.process(wiped, node("geometry", sps="line.[rs]ps", bin=12.5), gather="fldr")[
        0
    ]
    assert all(np.array_equal(again[key], expected[key]) for key in ("sx", "gy", "cdp", "offset"))


def changed(kind, change):
    return lambda cards: cards | {kind: change(cards[kind])}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            changed("x", lambda c: c[:4] + c[5:]),
            ["record 5, channel 1 has no station", "no X card has this record"],
        ),
        (
            changed(
                "x", lambda c: [c[0].replace("   24", "   23").replace("124.", "123."), *c[1:]]
            ),
            ["record 1, channel 24"],
        ),
        (
            changed("r", lambda c: c[:5] + c[6:]),
            ["channel 6", "the receiver at line 7, point 106", "line.xps:3"],
        ),
        (changed("s", lambda c: c[:12] + c[13:]), ["the source at line 7, point 113"]),
        (
            changed("r", lambda c: [*c, sps_point("R", 7, 103, ORIGIN)]),
            ["line.rps:85", "point 103 is given twice", "line.rps:5"],
        ),
        (
            changed("x", lambda c: [*c, c[1].replace("       2", "       1", 1)]),
            ["line.xps:3 and line.xps:33"],
        ),
        (
            changed("r", lambda c: [c[0], c[1][:50] + "x" + c[1][51:]]),
            ["line.rps:4", "columns 47 to 55", "easting"],
        ),
        (
            changed("r", lambda c: ["\t".join(one.split()) for one in c]),
            ["line.rps:3", "fixed width"],
        ),
        (changed("r", lambda c: ["101,500000,6000000"]), ["line.rps:3", "is no SPS card"]),
        (lambda cards: cards | {"r": cards["x"]}, ["no receiver; give the S, R and X files"]),
    ],
)
def test_a_fault_in_sps_is_named(gatherflow, change, words):
    write_sps(change=change)
    put_shots()
    said = refusal(gatherflow, sps="line.?ps")
    assert all(word in said for word in words), said


@pytest.mark.parametrize("position", [" " * 19, f"{0:9.1f}{0:10.1f}"])
def test_a_station_that_was_not_surveyed_matters_only_to_its_traces(gatherflow, position):
    write_sps(change=changed("r", lambda c: [*c[:-1], c[-1][:46] + position + c[-1][65:]]))
    put_shots()
    assert "no position for the receiver at line 7, point 182" in refusal(
        gatherflow, sps="line.?ps"
    )
    assert len(locate(gatherflow, sps="line.?ps", unplaced="drop")[0]) == len(RECORD) - 1


def test_what_the_headers_cannot_say_or_hold_of_a_station_is_told(gatherflow):
    cards = [sps_point("S", 0, 5.5, ORIGIN), sps_point("R", 0, 0, ORIGIN + 9)]
    Path("a.sps").write_text("\n".join([*cards, sps_relation(1, (0, 5.5), (1, 1), (0, 0, 0))]))
    put(np.ones((1, 10)), fldr=1, tracf=1)
    steps = node("headers", set={"ep": 77}), node("geometry", sps="a.sps")
    said = gatherflow.process(*steps)[1]
    assert "have a fraction" in said and "other stations than their own" in said
    reshot = [sps_point("S", 0, 0, ORIGIN + index, index=index) for index in (1, 2)]
    Path("a.sps").write_text("\n".join([cards[1], *reshot]))
    assert "several indices" in refusal(gatherflow, sps="a.sps")


def test_traces_with_no_station_are_dropped_if_asked_and_counted(gatherflow):
    write_sps(change=changed("x", lambda cards: cards[1:]))
    put_shots()
    assert locate(gatherflow, sps="line.?ps", unplaced="drop")[0]["fldr"].min() == 2
    assert f"no station, dropped: {CHANNELS}" in gatherflow.run().stderr


def test_a_station_that_is_repeated_unchanged_is_only_warned_of(gatherflow):
    write_sps(change=changed("r", lambda cards: cards + cards[:3]))
    put_shots()
    assert "point 101 is given twice" in locate(gatherflow, sps="line.?ps")[1]


def test_a_line_that_turns_back_is_binned_along_its_bend(gatherflow):
    record, channel = np.divmod(np.arange(160 * CHANNELS), CHANNELS)
    source_at, receiver_at = 2 * record + 12, 2 * record + channel
    radius = 1800  # three quarters of a circle
    source, receiver = (
        ORIGIN + radius * np.exp(25j * at / radius) for at in (source_at, receiver_at)
    )
    put(np.ones((len(record), 10)), fldr=1 + record, **stored(source, receiver))
    out, said = locate(gatherflow, bin=12.5)
    assert said == "" and out["cdp"].min() == 1
    assert np.abs(place(out, "cdp") - (source + receiver) / 2).max() < 20
    # The midpoints lie a little inside the circle, so there are fewer bins than half stations.
    half_stations = source_at + receiver_at
    slope, _ = fitted = np.polyfit(half_stations, out["cdp"], 1)
    assert 0.99 < slope <= 1 and np.abs(out["cdp"] - np.polyval(fitted, half_stations)).max() < 1
    assert np.array_equal(np.sign(out["offset"]), np.sign(receiver_at - source_at))


def test_a_given_line_counts_from_its_first_corner(gatherflow):
    midpoints = ORIGIN + np.array([-24 + 9j, 3, 490 - 30j, 520 + 260j, 500 + 700j])
    put(np.ones((5, 10)), **stored(midpoints - 50, midpoints + 50))
    corners = [[500000, 6000000], [500500, 6000000], [500500, 6000500]]
    out, said = locate(gatherflow, bin=25, line=corners)
    assert out["cdp"].tolist() == [0, 1, 21, 31, 49] and "before the first corner" in said


def test_coarse_bins_hold_equal_shares_and_shards_agree(gatherflow):
    path = straight(75)
    put_shots(**stored(path(25 * SOURCE_AT), path(25 * RECEIVER_AT)))
    out = locate(gatherflow, bin=37.5)[0]
    assert np.array_equal(out["cdp"], (SOURCE_AT + RECEIVER_AT - 12) // 3 + 1)
    whole = Path("out.sgy").read_bytes()
    for _ in range(2):
        for shard in ("1/2", "2/2"):
            gatherflow.run("--shard", shard)
        gatherflow("merge", "flow.toml", "--shards", 2)
    assert Path("out.sgy").read_bytes() == whole


def test_a_grid_bins_an_area_and_the_report_has_its_maps(gatherflow):
    rng = np.random.default_rng(1)
    xline, iline = rng.integers(1, 41, 3000), rng.integers(1, 21, 3000)
    within = 25 * (xline - rng.uniform(0.51, 1.49, 3000)) + 50j * (
        iline - rng.uniform(0.51, 1.49, 3000)
    )
    turn = np.exp(1j * np.radians(90 - 200))
    midpoints, half = ORIGIN + within * turn, 100 * np.exp(1j * rng.uniform(0, 7, 3000))
    put(
        np.ones((3000, 10)),
        fldr=np.arange(3000) // 100,
        **stored(midpoints - half, midpoints + half),
    )
    assert "give grid" in locate(gatherflow, bin=25)[1]
    grid = {"origin": [500000, 6000000], "azimuth": 200, "size": [25, 50]}
    mirrored, said = locate(gatherflow, grid=grid | {"size": [25, -50]})
    assert np.array_equal(mirrored["iline"], 2 - iline) and "before the grid's origin" in said
    out = locate(gatherflow, grid=grid, station_map="stations.svg")[0]
    assert np.array_equal(out["xline"], xline) and np.array_equal(out["iline"], iline)
    np.testing.assert_allclose(
        place(out, "cdp") - ORIGIN, (25 * (xline - 1) + 50j * (iline - 1)) * turn, atol=0.01
    )
    gatherflow.run("--report", "report.html", "--stats", "stats.json")
    assert all(title in Path("report.html").read_text() for title in ("stations.svg", "Fold"))
    totals = json.loads(Path("stats.json").read_text())["nodes"][1]["totals"]
    assert totals["greatest fold"] == np.bincount(100 * iline + xline).max()


def write_navigation(path, shots, column="FFID", step=25):
    rows = [
        f"{shot};{path(step * shot).real:.2f};{path(step * shot).imag:.2f};{100 + shot}"
        for shot in shots
    ]
    text = "\r\n".join([f"{column};Easting;Northing;Water depth", *rows]).replace(".", ",")
    Path("nav.csv").write_text(text, encoding="utf-8-sig")


def test_a_streamer_follows_the_track_between_its_fixes(gatherflow):
    def turning(distance):
        return ORIGIN + 3000 * np.exp(1j * distance / 3000)

    write_navigation(turning, range(-20, 41, 4))
    put_shots()
    out, said = locate(gatherflow, navigation="nav.csv", streamer={"first": 100, "spacing": 12.5})
    behind = 100 + 12.5 * CHANNEL
    np.testing.assert_allclose(place(out, "s") - turning(25 * (1 + RECORD)), 0, atol=0.5)
    np.testing.assert_allclose(place(out, "g") - turning(25 * (1 + RECORD) - behind), 0, atol=0.5)
    assert said == "" and np.abs(out["offset"] - behind).max() < 1
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        assert (file.header[0][61], file.header[0][65]) == (10100, 9700)


def test_shot_points_may_count_down_and_offsets_place_the_channels(gatherflow):
    path = straight(120)
    write_navigation(path, [30, 20, 2], "shot point", step=-25)
    put_shots(offset=-(400 - 10 * CHANNEL))
    numbered = node("headers", set={"ep": "31 - fldr"})
    out, said = gatherflow.process(
        numbered, node("geometry", navigation="nav.csv", bin="auto"), gather="fldr"
    )
    behind = 400 - 10 * CHANNEL
    np.testing.assert_allclose(place(out, "g") - path(25 * (RECORD - 30) - behind), 0, atol=0.03)
    assert np.array_equal(out["offset"], -behind) and np.array_equal(
        out["cdp"], 1 + 5 * RECORD + CHANNEL
    )
    assert "carried on" in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "fldr,x,y\n1,0,0\n3,50,0\n",
            "record 6, channel 1 has no station: nav.csv has fldr 1 to 3",
        ),
        ("fldr,x,y\n1,0,0\n30,700,0\n1,5,0\n", "nav.csv:4: fldr 1 is given twice"),
        ("fldr,x,y\n1,4.51,52.1\n30,4.52,52.1\n", "look like degrees"),
        ("fldr,x,y\n1,5e5,6e6\n2,0,0\n30,5e5,7e6\n", "nav.csv:3: this fix is at 0, 0"),
        ("sp,x,y\n1,0,0\n30,700,0\n", "has sp 1 to 30, and this is 0"),
        ("fldr,x,y\n1,0,0\n", "two fixes"),
        ("x,y\n0,0\n700,0\n", "no column numbers the shots"),
    ],
)
def test_a_fault_in_navigation_is_named(gatherflow, text, words):
    Path("nav.csv").write_text(text)
    put_shots(offset=100)
    assert words in refusal(gatherflow, navigation="nav.csv")


def test_what_is_lacking_for_a_place_is_named(gatherflow):
    write_navigation(straight(0), [1, 30])
    put_shots()
    assert "give streamer" in refusal(gatherflow, navigation="nav.csv")
    assert "no trace with coordinates" in refusal(gatherflow, bin=12.5)
    assert "needs navigation" in refusal(gatherflow, 2, streamer={"first": 1, "spacing": 1})
