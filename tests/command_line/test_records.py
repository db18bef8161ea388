"""SEG-D and SEG-2, from a writer of the tests' own and beside ObsPy and pysegd."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import segyio
import traces
from field import node, scaled
from records import ChannelSet, seg2, segd, segd_label

RAMP = np.arange(1.0, 41).reshape(4, 10)


def whole_numbers(rng, shape, bits):
    """Of at most 15 binary digits, which every format holds."""
    return rng.integers(-(2**15) + 1, 2**15, shape) << rng.integers(0, bits - 15, shape)


def read(gatherflow, content, *nodes, **reading):
    Path("record").write_bytes(content)
    return gatherflow.process(*nodes, path="record", **reading)


def refusal(gatherflow, content, **reading):
    Path("record").write_bytes(content)
    gatherflow.write_flow(
        source=node("read", path="record", **reading), sink=node("write", path="out.sgy")
    )
    return gatherflow.run(status=1).stderr


def header(byte):
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        return file.attributes(byte)[:].tolist()


@pytest.mark.parametrize("seed", range(24))
def test_any_segd_comes_back_in_millivolts(gatherflow, seed):
    rng = np.random.default_rng(seed)
    code, revision = [8015, 8036, 8038, 8058][seed % 4], 1 + seed // 4 % 3
    samples, ends_on_a_sample = rng.integers(5, 300), code == 8015 or rng.random() < 0.5
    content, expected = segd_label(rng.choice([128, 1000])) * (seed % 2), []
    numbers = rng.choice([1, 9998, 123456]) + np.arange(3)
    for number in numbers.tolist():
        sets = [
            ChannelSet(
                whole_numbers(rng, (rng.integers(1, 5), samples), 24 if code == 8036 else 31),
                kind=kind,
                power=rng.integers(-12000, 3000) / 1024,
                extensions=rng.integers(0, 8),
                ends_on_a_sample=ends_on_a_sample,
            )
            for kind in rng.permutation([1, 1, 2])
        ]
        extra = {name: rng.choice([0, 3, 130]) for name in ("extended", "external", "trailer")}
        content += segd(sets, number, revision, code, **extra)
        expected += [one.data * 2.0 ** (one.power - 15 * (code == 8015)) for one in sets]
    out, said = read(gatherflow, content)
    np.testing.assert_allclose(out["data"], np.vstack(expected), rtol=2e-7)
    assert said == "" and set(out["fldr"]) == set(numbers) and set(out["dt"]) == {2000}


@pytest.mark.parametrize(("revision", "maker"), [(1, 13), (3, 99)])
def test_segd_headers_reach_their_places(gatherflow, revision, maker):
    places = [(500000.25 + 30 * i, 6000040, 80.5 + i) for i in range(4)]
    common = {"start": 0.1, "extensions": 7, "positions": places}
    sets = [
        ChannelSet(RAMP[:1], kind=2, start=0.1),
        ChannelSet(RAMP, line=7, first_point=101, **common),
        ChannelSet(RAMP[:2], line=8, first_point=201, **common),
        ChannelSet(RAMP[:1], kind=3, start=0.1),
    ]
    source = {"station": (3, 100050), "source": (500000.25, 6000000, 75), "extended": 32}
    out, said = read(gatherflow, segd(sets, 12, revision, maker=maker, **source))
    assert said == "" and out["trid"].tolist() == [4, 1, 1, 1, 1, 1, 1, 5]
    data = out[1:7]
    assert data["tracf"].tolist() == [1, 2, 3, 4, 5, 6] and set(out["delrt"]) == {100}
    assert scaled(data, "gx")[:2].tolist() == [500000.25, 500030.25] and set(scaled(out, "sy")) == {
        6e6
    }
    assert (
        data["offset"][:2].tolist() == [40, 50]
        and data["gelev"][0] == 8050
        and set(out["scalel"]) == {-100}
    )
    assert (header(171)[1:7], header(177)[1:7]) == (
        [7] * 4 + [8] * 2,
        [101, 102, 103, 104, 201, 202],
    )
    assert [header(byte)[0] for byte in (17, 173, 157, 159, 161, 163, 165)] == [
        100050,
        3,
        2024,
        123,
        14,
        15,
        16,
    ]


def test_components_are_told_apart_only_where_there_are_several(gatherflow):
    assert set(read(gatherflow, segd([ChannelSet(RAMP, sensors=[1])]))[0]["trid"]) == {1}
    mixed = read(gatherflow, segd([ChannelSet(RAMP, sensors=[1, 2, 3, 4])]))[0]
    assert mixed["trid"].tolist() == [11, 12, 14, 13]


def test_channel_sets_of_other_intervals_are_chosen_by_dt(gatherflow):
    fine = np.arange(38.0).reshape(2, 19)
    out, said = read(gatherflow, segd([ChannelSet(fine, kind=8, dt=0.001), ChannelSet(RAMP)]))
    assert np.array_equal(out["data"], RAMP) and "channel set 1 is sampled at 1 ms" in said
    both = segd([ChannelSet(fine, dt=0.001), ChannelSet(RAMP)])
    assert "choose one interval with dt" in refusal(gatherflow, both)
    assert np.array_equal(read(gatherflow, both, dt=0.001)[0]["data"], fine)
    assert np.array_equal(read(gatherflow, both, dt=0.002)[0]["data"], RAMP)
    later = segd([ChannelSet(RAMP)]) + segd([ChannelSet(fine, dt=0.001)], 2) + b" " * 2000
    assert np.array_equal(read(gatherflow, later, dt=0.001)[0]["data"], fine)


def test_stations_that_their_headers_cannot_hold_are_warned_of(gatherflow):
    assert (
        "too large" in read(gatherflow, segd([ChannelSet(np.ones((9, 5)), first_point=32760)]))[1]
    )


def test_a_seg2_trace_takes_what_it_lacks_from_the_file(gatherflow):
    of_file = {"DELAY": 0.05, "DESCALING_FACTOR": 2, "SOURCE_LOCATION": "10, 0, 0"}
    places = ["0 0", "2 0.1", "14 0", "16 0.1"]
    out = read(gatherflow, seg2(RAMP, of_file=of_file, RECEIVER_LOCATION=places))[0]
    assert np.array_equal(out["data"], 2 * RAMP) and set(out["delrt"]) == {50}
    assert out["offset"].tolist() == [-10, -8, 4, 6]
    assert "some of its traces" in read(gatherflow, seg2(RAMP, DESCALING_FACTOR=[2, 2, 0, 2]))[1]


def test_pysegd_reads_revision_3_alike(gatherflow):
    from pysegd.readsegd30 import read_segd_rev3_0

    data = np.random.default_rng(1).standard_normal((5, 33))
    content = segd(
        [ChannelSet(data, extensions=2, line=4, first_point=9)],
        revision=3,
        extended=120,
        external=2,
    )
    out = read(gatherflow, content)[0]
    theirs = read_segd_rev3_0("record")
    np.testing.assert_array_equal(out["data"], [samples for _, samples in theirs])
    assert header(177) == [facts["segd"]["receiver_point_number"] for facts, _ in theirs]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", range(1, 6))
def test_any_seg2_comes_back_as_obspy_reads_it(gatherflow, code, order):
    import obspy

    data = whole_numbers(np.random.default_rng(code), (3, 48), 16 if code == 1 else 31)
    factors = [1.5e-4, 2, 3.25e-7]
    out = read(gatherflow, seg2(data, code, order, DESCALING_FACTOR=factors))[0]
    np.testing.assert_allclose(out["data"], data * np.array(factors)[:, None], rtol=2e-7)
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_array_equal([one.data for one in obspy.read("record", "SEG2")], data)


def test_seg2_headers_reach_their_places(gatherflow):
    of_file = {
        "UNITS": "CENTIMETERS",
        "ACQUISITION_DATE": "01/Mar/2024",
        "ACQUISITION_TIME": " 9:08:46",
    }
    content = seg2(
        [*RAMP[:2], RAMP[2, :7]],
        of_file=of_file,
        SAMPLE_INTERVAL="0,00025",
        DELAY=-0.0125,
        RAW_RECORD=r"D:\line 2\shot329.dat",
        CHANNEL_NUMBER=[5, 6, 7],
        TRACE_TYPE=["SEISMIC_DATA", "DEAD", "UPHOLE"],
        SOURCE_LOCATION=1000,
        RECEIVER_LOCATION=[12.5, 600, "1000 300 45"],
    )
    out, said = read(gatherflow, content)
    assert (out["tracf"].tolist(), out["trid"].tolist(), set(out["fldr"])) == (
        [5, 6, 7],
        [1, 2, 5],
        {329},
    )
    assert scaled(out, "gx").tolist() == [0.125, 6, 10] and out["offset"].tolist() == [-10, -4, 3]
    assert "7 to 10 samples" in said and not out["data"][2, 7:].any()
    facts = json.loads(gatherflow("info", "out.sgy", "--json").stdout)
    assert (facts["dt"], facts["distance_unit"], facts["headers"]["delrt"]) == (
        0.00025,
        "m",
        [-12.5, -12.5],
    )
    assert [header(byte)[0] for byte in (157, 159, 161)] == [2024, 61, 9]


def patched(content, byte, new):
    return content[: byte - 1] + new + content[byte - 1 + len(new) :]


ONE = segd([ChannelSet(RAMP)])
TWO = ONE + segd([ChannelSet(RAMP)], 2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (patched(ONE, 4, b"\x48"), "format 8048"),
        (patched(ONE, 3, b"\x00\x15"), "multiplexed SEG-D"),
        (patched(ONE, 28, b"\x02"), "2 scan types"),
        (patched(ONE, 31, b"\x01"), "no trace header at byte"),
        (patched(ONE, 105, b"\x00\xab"), "not decimal"),
        (patched(ONE, 221, bytes(4)), "record, trace 2: byte 221"),
        (patched(segd([ChannelSet(RAMP[:, :1], extensions=0)], revision=3), 141, b"\x7f"), "limit"),
        (segd([ChannelSet(RAMP * np.nan, kind=9)]), "trace 1: sample 1 is NaN"),
        (ONE[:100], "ends within its headers"),
        (segd_label() + bytes(500), "no record follows"),
        (patched(seg2(RAMP), 65, b"\x06"), "format 6"),
        (patched(seg2(RAMP), 61, b"\xff" * 4), "the limit is 1000000"),
        (seg2(RAMP, SAMPLE_INTERVAL=[0.002] * 3 + [0.001]), "trace 4 is sampled at 1 ms"),
        (seg2(RAMP, SAMPLE_INTERVAL=2), "cannot be in seconds"),
        (seg2(RAMP, DESCALING_FACTOR="high"), "DESCALING_FACTOR is 'high'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named(gatherflow, content, words):
    assert words in refusal(gatherflow, content)


@pytest.mark.parametrize(
    ("content", "words", "whole"),
    [
        (TWO[:-1], "cut off within record 2", 7),
        (TWO[:-92], "cut off within record 2", 7),
        (TWO[: len(ONE) + 100], f"record at byte {len(ONE) + 1}", 4),
        (patched(TWO, len(ONE) + 3, b"??"), "belong to no record", 4),
        (seg2(RAMP)[:-1], "trace 4 of 4", 3),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_file_gives_its_whole_traces_only_if_asked(gatherflow, content, words, whole):
    assert words in refusal(gatherflow, content)
    assert words in gatherflow("info", "record").stdout
    out, said = read(gatherflow, content, truncated="keep")
    assert words in said and np.array_equal(out["data"], np.vstack([RAMP, RAMP])[:whole])


@pytest.mark.parametrize("first", [0x3A55, 0x58800100])
def test_su_that_starts_with_a_recorders_mark_is_su(gatherflow, first):
    traces.write(Path("in.su"), RAMP, tracl=first + np.arange(4))
    assert np.array_equal(gatherflow.process(path="in.su")[0]["data"], RAMP)


def test_settings_for_segy_are_refused_and_so_is_a_pipe(gatherflow):
    assert "for SEG-Y and SU only" in refusal(gatherflow, ONE, sample_format="ibm")
    assert "recorder's file" in refusal(gatherflow, ONE, headers={"cdp": {"byte": 189}})
    gatherflow.write_flow(source=node("read", path="-"), sink=node("write", path="out.sgy"))
    assert b"not from a pipe" in gatherflow.run(input=ONE, text=False, status=1).stderr


@pytest.mark.parametrize("kind", ["segd", "seg2"])
def test_a_pattern_is_read_in_natural_order_and_in_shards(gatherflow, kind):
    Path("shots").mkdir()
    for number in range(1, 1201):
        data = RAMP + number
        content = segd([ChannelSet(data)], number) if kind == "segd" else seg2(data)
        Path(f"shots/line1_{number}.{kind}").write_bytes(content)
    out, said = gatherflow.process(path="shots/*")
    assert said == "" and np.array_equal(out["data"][::4, 0], np.arange(2, 1202))
    assert np.array_equal(out["fldr"][::4], np.arange(1, 1201))
    for shard in ("1/3", "2/3", "3/3"):
        gatherflow.run("--shard", shard, launcher=["prlimit", "--nofile=64"])
    gatherflow("merge", "flow.toml", "--shards", 3)
    assert traces.read(Path("out.sgy")).tobytes() == out.tobytes()

    by_channel = gatherflow.process(node("sort", by=["tracf", "fldr"]), path="shots/*")[0]
    assert np.array_equal(by_channel["data"][:1200], out["data"][::4])
    facts = json.loads(gatherflow("info", "shots/*", "--json").stdout)
    assert (facts["files"], facts["traces"], facts["headers"]["fldr"]) == (1200, 4800, [1, 1200])


def test_a_pattern_that_matches_nothing_or_the_output_is_refused(gatherflow):
    traces.write(Path("odd[1].sgy"), RAMP)
    assert len(gatherflow.process(path="odd[1].sgy")[0]) == 4
    for pattern, words in (
        ("*.segd", "no file matches *.segd"),
        ("*.sgy", "would overwrite an input"),
    ):
        gatherflow.write_flow(source=node("read", path=pattern), sink=node("write", path="out.sgy"))
        assert words in gatherflow.run(status=2).stderr


def test_a_doubt_that_many_files_share_is_told_once(gatherflow):
    for name in "abc":
        Path(f"{name}.segd").write_bytes(ONE)
    (said,) = gatherflow.process(path="?.segd")[1].splitlines()
    assert "b.segd and 1 other file: a record has the number of the one before" in said
