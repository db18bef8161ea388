"""`migrate` on files as they come: their geometry and its faults, and runs that are split."""

import json
from pathlib import Path

import numpy as np
import pytest
import traces
from field import node, noise, put, scaled
from harness import FIELD_DATA, flow_text
from long_jobs import (
    MPIRUN,
    assert_same_bytes,
    figures,
    kill_fifty_times,
    needs_mpi,
    run_a_pass_in_shards,
    run_reference,
)
from traces import ricker, snr_db

pytestmark = [
    pytest.mark.xdist_group("migrate"),
    pytest.mark.filterwarnings("ignore:divide by zero"),
]

TIME = 0.004 * np.arange(200)
MIGRATE = node("migrate", velocity=2000)
ORIGIN = 400000 + 6000000j


def diffraction(source, receiver, point, depth=400):
    arrival = sum(np.hypot(depth, np.abs(end - point)) for end in (source, receiver)) / 2000
    return ricker(TIME - arrival[:, None], 25)


def ends(source, receiver):
    parts = {"sx": source.real, "sy": source.imag, "gx": receiver.real, "gy": receiver.imag}
    return {key: 10 * value for key, value in parts.items()} | {"scalco": -10}


def centres(place):
    return {"cdpx": 10 * place.real, "cdpy": 10 * place.imag, "scalco": -10}


def line(fold=4):
    """Traces of a point under bin 51 of 100, which run at a slant."""
    cdp, kind = np.indices((100, fold)).reshape(2, -1)
    midpoint, offset = ORIGIN + 12.5 * (0.6 + 0.8j) * cdp, 100.0 * kind
    source, receiver = (midpoint + side * offset * (0.3 + 0.4j) for side in (-1, 1))
    data = diffraction(source, receiver, midpoint[50 * fold])
    return data, {"cdp": cdp + 1, "offset": offset}, source, receiver


def volume():
    """A stack of a point under inline 20 and crossline 130, in bins of 25 by 12.5."""
    iline, xline = np.indices((21, 41)).reshape(2, -1)
    place = ORIGIN + (0.8 + 0.6j) * (12.5 * xline + 25j * iline)
    data = diffraction(place, place, place[10 * 41 + 15], 300)
    return data, {"iline": 2 * iline, "xline": 100 + 2 * xline}, place


def focus_of(image):
    """The trace and the sample of the peak, if a third of the energy lies near it."""
    trace, sample = np.unravel_index(np.abs(image["data"]).argmax(), image["data"].shape)
    assert np.sum(image["data"][trace - 2 : trace + 3] ** 2) > np.sum(image["data"] ** 2) / 3
    return trace, round(sample, -1)


def test_a_line_needs_either_coordinates_or_spacing_and_no_order(gatherflow):
    data, bins, source, receiver = line()
    put(data, **bins, **ends(source, receiver))
    image, warnings = gatherflow.process(MIGRATE)
    assert focus_of(image) == (50, 100) and not warnings
    assert np.array_equal(image["cdp"], 1 + np.arange(100)) and not image["offset"].any()
    for key in ("cdpx", "sx", "gx"):
        assert np.allclose(scaled(image, key), ORIGIN.real + 7.5 * np.arange(100), 0, 0.06)

    order = np.random.default_rng(1).permutation(len(data))
    for headers, step in [
        (bins | ends(source, receiver), MIGRATE),
        (bins | centres((source + receiver) / 2), MIGRATE),
        (bins | {"cdp": 3 * bins["cdp"]}, MIGRATE | {"spacing": 12.5}),
        ({"iline": 7, "xline": bins["cdp"]} | ends(source, receiver), MIGRATE),
    ]:
        put(data[order], **{key: np.resize(value, 400)[order] for key, value in headers.items()})
        assert snr_db(image["data"], gatherflow.process(step, gather=7)[0]["data"]) > 50


def test_a_stack_is_placed_by_whatever_it_has(gatherflow):
    data, bins, place, _ = line(fold=1)
    put(data, **bins, **centres(place))
    image, _ = gatherflow.process(MIGRATE)
    assert focus_of(image) == (50, 100)
    for headers, step in [
        ({}, MIGRATE | {"spacing": 12.5}),
        (centres(place), MIGRATE),
        (bins | centres(place - ORIGIN), MIGRATE),
        (bins | ends(place, 0 * place), MIGRATE),
        (bins | ends(place - 700, place + 700), MIGRATE),  # of some trace that was stacked
    ]:
        put(data, **headers)
        again, warnings = gatherflow.process(step)
        assert snr_db(image["data"], again["data"]) > 50 and not warnings

    put(data, cdp=np.r_[2 * bins["cdp"][:-1], 199])  # one odd step moves only its own trace
    assert snr_db(image["data"], gatherflow.process(MIGRATE | {"spacing": 12.5})[0]["data"]) > 25


def test_a_volume_is_known_by_its_lines_or_by_its_places(gatherflow):
    data, bins, place = volume()
    put(data, **bins, **centres(place))
    image, _ = gatherflow.process(MIGRATE)
    assert np.abs(image["data"]).max(axis=1).argmax() == 10 * 41 + 15
    assert np.array_equal(image["xline"], bins["xline"])
    for headers, step in [
        (bins, MIGRATE | {"spacing": [25, 12.5]}),
        ({"cdp": np.arange(len(data))} | centres(place), MIGRATE),
    ]:
        put(data, **headers)
        assert snr_db(image["data"], gatherflow.process(step)[0]["data"]) > 40


def test_dead_traces_add_nothing_and_auxiliary_ones_are_dropped(gatherflow):
    data, bins, place, _ = line(fold=1)
    put(data, **bins, **centres(place))
    image, _ = gatherflow.process(MIGRATE)
    trid = np.r_[4, np.where(np.arange(100) == 48, 2, 1)]
    data = np.where(trid[:, None] == 1, np.r_[data[:1], data], 1000)
    put(data, cdp=np.arange(101), trid=trid, **centres(np.r_[0, place] * (trid == 1)))
    again, _ = gatherflow.process(MIGRATE)
    assert snr_db(image["data"], again["data"]) > 20 and np.all(again["trid"] == 1)
    assert abs(scaled(again, "cdpy")[48] - place[48].imag) < 0.1


def test_gathers_are_flat_with_the_right_velocity_which_a_scan_finds_again(gatherflow):
    cdp, kind = np.indices((160, 24)).reshape(2, -1)
    midpoint, offset = 1000 + 10.0 * cdp, 40.0 * kind
    source, receiver = midpoint - offset / 2 + 0j, midpoint + offset / 2 + 0j
    normal = [0.94 * 500 + 0.342 * (end.real - 1700) for end in (source, receiver)]  # 20 degrees
    arrival = np.sqrt(offset**2 + 4 * normal[0] * normal[1]) / 2000
    data = ricker(0.004 * np.arange(300) - arrival[:, None], 25)
    put(data, cdp=cdp, offset=offset, **ends(source, receiver))
    one = node("select", input="step0.gathers", where="cdp == 70")
    gather, _ = gatherflow.process(MIGRATE, one)
    assert np.array_equal(gather["offset"], offset[:24])
    assert np.all(gather["data"][:20].argmax(axis=1) == 125)
    assert np.allclose(gather["data"][:20, 125], 1, atol=0.06)

    # Before migration the dip raises the stacking velocity to 2130.
    scan = node("velocity_scan", velocity=[1700, 2400], picks="picks.csv")
    back = node("nmo", velocity=2060, inverse=True)
    gatherflow.process(MIGRATE | {"velocity": 2060}, one, back, scan)
    _, times, velocities = np.loadtxt("picks.csv", delimiter=",", skiprows=1, ndmin=2).T
    assert abs(velocities[np.abs(times - 0.5).argmin()] - 2000) < 20
    assert "put the moveout back first" in gatherflow.process(MIGRATE, one, scan)[1]


def test_straightened_rays_put_a_point_below_its_own_bin(gatherflow):
    """Traveltimes are exact for a velocity that rises linearly along the line."""
    x, gradient = 5.0 * np.arange(-150, 151), 0.16
    product = 2000 * (2000 + gradient * x)
    arrival = 2 / gradient * np.arccosh(1 + gradient**2 * (x**2 + 700**2) / (2 * product))
    put(ricker(0.004 * np.arange(300) - arrival[:, None], 30), cdp=1 + np.arange(301))
    Path("v.csv").write_text("cdp,time,velocity\n1,0,1880\n301,0,2120\n")
    step = node("migrate", velocity="v.csv", spacing=5, dip=25)
    for straighten, place in [(False, gradient * 700**2 / 2 / 2000), (500, 0)]:
        energy = np.sum(gatherflow.process(step | {"straighten": straighten})[0]["data"] ** 2, 1)
        assert abs(x[energy.argmax()] - place) < 5


@pytest.mark.parametrize(
    ("change", "parameters", "words"),
    [
        ({"sx": 0, "sy": 0, "gx": 0, "gy": 0}, {}, "no coordinates; set cdpx"),
        ({"sx": 10, "sy": 10, "gx": 10, "gy": 10}, {}, "same coordinates as the next"),
        ({"cdp": 0}, {}, "offsets, but no bins"),
        ({"cdp": 0, "offset": 0}, {}, "offsets, but no bins"),
        ({"iline": np.arange(400) // 9, "xline": -np.arange(400) // 5}, {}, "but along one line"),
        ({"scalco": 1}, {}, "cdp 1: trace 2 has the offset 100, but its coordinates lie 1000"),
        ({"counit": 2, "scalco": -1000}, {}, "are angles"),
        ({"iline": np.arange(400) % 7, "xline": np.arange(400) % 11}, {}, 'bins = "cdp"'),
        ({"offset": np.arange(400)}, {"spacing": 12.5, "offset_step": 1}, "makes 400 classes"),
    ],
)
def test_faults_of_the_geometry_are_named(gatherflow, change, parameters, words):
    data, bins, source, receiver = line()
    put(data, **bins | ends(source, receiver) | change)
    gatherflow.write_flow(
        source=node("read", path="in.sgy"), m=MIGRATE | parameters, sink=node("write", path="o.sgy")
    )
    assert words in gatherflow.run(status=1).stderr


def test_midpoints_far_from_their_bins_are_named(gatherflow):
    data, bins, source, receiver = line()
    for shift, status in [(600, 0), (6000, 1)]:
        astray = shift * (np.arange(400) == 9)
        put(data, **bins, **ends(source + astray, receiver + astray))
        source_node, sink = node("read", path="in.sgy"), node("write", path="o.sgy")
        gatherflow.write_flow(source=source_node, m=MIGRATE, sink=sink)
        assert "a midpoint of cdp 3 lies" in gatherflow.run(status=status).stderr


def test_lines_that_share_their_numbers_are_not_mixed(gatherflow):
    data, bins, place, _ = line(fold=1)
    put(np.r_[data, data], cdp=np.tile(bins["cdp"], 2), **centres(np.r_[place, place + 3000]))
    with pytest.raises(AssertionError, match="lies 3000 from its bin"):
        gatherflow.process(MIGRATE)


@pytest.mark.parametrize("bins_to_a_line", [41, 21 * 41])
def test_a_volume_through_a_pipe_is_not_taken_for_a_line(gatherflow, bins_to_a_line):
    data, bins, _ = volume()
    put(data, **bins, cdp=np.arange(len(data)) % bins_to_a_line)
    step = MIGRATE | {"spacing": 20}
    gatherflow.process(step)
    pipe, sink = node("read", path="-"), node("write", path="piped.sgy")
    piped = ("bash", "-c", 'cat in.sgy | "$@"', "bash")
    gatherflow.write_flow(source=pipe, m=step, sink=sink)
    assert "set bins, to" in gatherflow.run(launcher=piped, status=1).stderr
    gatherflow.write_flow(source=pipe, m=step | {"bins": ["iline", "xline"]}, sink=sink)
    gatherflow.run(launcher=piped)
    assert np.array_equal(*(traces.read(Path(name))["data"] for name in ("out.sgy", "piped.sgy")))


def test_doubtful_geometry_gets_a_warning(gatherflow):
    data, bins, place, _ = line(fold=1)
    degrees = {"cdpx": 35000 + 2 * bins["cdp"], "cdpy": 562000, "scalco": -10000}
    for headers, words in [
        (centres(place + 5000 * (bins["cdp"] == 30)), "cdp 30 lies 5008 from the bins beside it"),
        (degrees, "if the coordinates are degrees"),
        (centres(place) | {"cdp": bins["cdp"] // 2}, "2 traces, all with the offset 0"),
    ]:
        put(data, **bins | headers)
        assert words in gatherflow.process(MIGRATE)[1]


def test_times_that_the_image_would_lose_are_named_with_the_remedy(gatherflow):
    data = np.tile(ricker(TIME - 0.5, 25), (160, 1))
    put(data, cdp=np.arange(160), delrt=np.where(np.arange(160) < 10, 0, 400))
    step = MIGRATE | {"spacing": 12.5}
    assert "select with time = [0, 1.196]" in gatherflow.process(step)[1]
    image, warnings = gatherflow.process(node("select", time=[0, 1.196]), step)
    assert abs(image["data"][90, 225] - 1) < 0.05 and not warnings


def test_one_bin_without_coordinates_and_offsets_without_azimuths_are_named(gatherflow):
    data, bins, place = volume()
    put(data, **bins, **centres(place), offset=300)
    with pytest.raises(AssertionError, match="iline 0, xline 100 has offsets, but no sources"):
        gatherflow.process(MIGRATE)
    data, bins, place, _ = line(fold=1)
    put(data, **bins, **centres(place * (bins["cdp"] != 30)))
    assert "cdp 30 has no coordinates" in gatherflow.run(status=1).stderr


def test_velocities_that_cannot_be_are_named(gatherflow):
    Path("depths.csv").write_text("time,velocity\n0,1500\n800,1900\n2500,2800\n")
    Path("headed.csv").write_text("depth,velocity\n0,1500\n800,1900\n")
    for velocity, before, status, words in [
        ("depths.csv", {}, 1, "given by depth"),
        ("headed.csv", {}, 1, "given by depth"),
        ([[0, 1500], [800, 1900]], {}, 2, "given by depth"),
        (2.5, {}, 2, "km/s"),
        ([[0, 4920], [2, 9500]], {}, 2, "looks like ft/s"),
        (4920, {}, 0, "looks like ft/s"),
        (2000, {"flat": node("nmo", velocity=2000)}, 2, "have been flattened"),
    ]:
        gatherflow.write_flow(
            line=node("synth", gathers=3),
            **before,
            m=node("migrate", velocity=velocity),
            sink=node("write", path="o.sgy"),
        )
        assert words in gatherflow("check", "flow.toml", status=status).stderr


def test_a_field_stack_keeps_its_flat_horizons(gatherflow):
    path = FIELD_DATA / "f3.sgy"
    if not path.exists():
        pytest.skip(f"{path.name} is not at hand")
    stack, _ = gatherflow.process(path=str(path))
    image, _ = gatherflow.process(node("migrate", velocity=1800), path=str(path))
    assert np.array_equal(image["cdpx"], stack["cdpx"])
    means = [
        each["data"].reshape(23, 18, -1)[5:-5, 5:-5, 25:60].mean((0, 1)) for each in (stack, image)
    ]
    assert snr_db(*means) > 10


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    spread = {"key": "offset", "first": 100, "step": 25, "count": 24}
    shots = node("synth", gather="shot", gathers=260, samples=250, axes=[spread], missing=0.05)
    scan = node("velocity_scan", velocity=[1400, 2400], step=50, smooth=20)
    flow = flow_text(
        shots=node("read", path="in.sgy", gather="fldr"),
        gained=node("gain", time_power=1),
        midpoints=node("sort", by="cdp"),
        scan=scan,
        m=node("migrate", input="gained", velocity={"from": "scan"}, straighten=900),
        sink=node("write", path="out.sgy"),
        merged=node("supergather", input="m.gathers", gathers=3),
        gathers=node("write", path="gathers.sgy"),
    )
    return run_reference(tmp_path_factory.mktemp("reference"), shots, flow)


OUTPUTS = ("out.sgy", "gathers.sgy")


def assert_whole(reference):
    assert_same_bytes(reference, OUTPUTS)
    for name in OUTPUTS:
        Path(name).unlink()


def test_threads_tiles_and_shards_give_the_same_bytes(job, reference):
    for flags in (("--threads", 1), ("--threads", 7), ("--memory", "3M")):
        job.run(*flags)
        assert_whole(reference)
    while not Path("out.sgy").exists():
        run_a_pass_in_shards(job)
    assert_whole(reference)


@needs_mpi
def test_ranks_give_the_same_bytes(job, reference):
    job.run("--stats", "stats.json", launcher=(*MPIRUN, "3"))
    assert_whole(reference)
    assert figures(Path()) == figures(reference)


def test_a_killed_run_resumes_to_the_same_bytes(job, reference):
    for kills in kill_fifty_times(job, reference, OUTPUTS):
        if kills == 15:
            break
    job.run("--resume", "--memory", "3M")
    assert_whole(reference)


def test_a_volume_larger_than_the_budget_is_made_in_tiles(gatherflow):
    iline, xline = np.indices((150, 150)).reshape(2, -1)
    put(noise(len(iline), 500).astype("f4"), iline=iline, xline=xline)
    gatherflow.process(node("migrate", velocity=2000, spacing=25, aperture=100), gather="iline")
    whole = Path("out.sgy").read_bytes()
    stats = json.loads(gatherflow.run("--memory", "8M", "--threads", 2, "--stats", "-").stdout)
    assert Path("out.sgy").read_bytes() == whole
    assert stats["peak_memory"] < 35e6 < len(whole)
    assert len(traces.read(Path("out.sgy"))) == len(iline)
