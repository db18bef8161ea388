"""flows/land_2d.toml and docs/land.md: from raw land shots to the earth under them."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import traces
from field import scaled
from harness import PROGRAM, ROOT
from records import ChannelSet, segd, sps_point, sps_relation

pytestmark = pytest.mark.xdist_group("land")

FLOW = ROOT / "flows/land_2d.toml"
SMALL = ["--set=gathers=50", "--set=samples=380"]
JUDGED = ["--set=judged=cdp >= 110 && cdp <= 210", "--set=time=[0.6, 1.3]"]


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("land")
    flow = ROOT / "examples/land/1_make_line.toml"
    subprocess.run([PROGRAM, "run", flow, "--quiet", *SMALL], cwd=folder, check=True)
    return folder


def score(gatherflow, line, *flags):
    gatherflow("run", FLOW, f"--set=input={line}/shots.sgy", *flags)
    Path("earth.sgy").write_bytes((line / "earth.sgy").read_bytes())
    said = gatherflow("run", ROOT / "examples/demo/2_compare.toml", *JUDGED).stderr
    return float(re.findall(r"image_score: SNR \(dB\): (.+)", said)[0])


def test_the_image_is_the_earth_and_the_steps_have_their_part_in_that(gatherflow, line):
    whole = score(gatherflow, line)
    assert whole > 10.5  # it is 11.9
    receiver = np.loadtxt("first_statics.csv", delimiter=",", skiprows=1, usecols=3)
    assert 0.0035 < receiver[receiver != 0].std() < 0.006  # evenly within 8 ms makes 4.6
    assert score(gatherflow, line, "--set=most=0.0001") < whole - 0.4  # it loses 1.0
    assert score(gatherflow, line, "--set=roll=100") < whole - 0.4  # 0.75


def test_the_tables_that_it_writes_give_the_same_image_back(gatherflow, line):
    score(gatherflow, line)
    image = Path("image.sgy").read_bytes()[3600:]
    names = ("first_statics", "velocity")
    for name in names:
        Path(f"{name}.csv").rename(f"my_{name}.csv")
    score(gatherflow, line, *(f"--set={name}=my_{name}.csv" for name in names))
    assert Path("image.sgy").read_bytes()[3600:] == image


def write_as_the_crew_delivers(shots):
    """SEG-D with a time break and no geometry, and SPS for the line turned by 53 degrees."""
    cards = set()
    for number in np.unique(shots["fldr"]).tolist():
        shot = shots[shots["fldr"] == number]
        sets = [
            ChannelSet(np.ones((1, shot["data"].shape[1])), 2, 0.004),
            ChannelSet(shot["data"], 1, 0.004),
        ]
        Path(f"{number}.segd").write_bytes(segd(sets, number))
        ends = {"S": scaled(shot, "sx"), "R": scaled(shot, "gx")}
        heights = {"S": shot["selev"], "R": shot["gelev"]}
        for kind, along in ends.items():
            for x, height in zip(
                along, heights[kind] / np.maximum(-shot["scalel"], 1), strict=True
            ):
                cards.add(sps_point(kind, 1, x, 5e5 + 6e6j + x * (0.6 + 0.8j), height))
        cards.add(sps_relation(number, (1, ends["S"][0]), (1, len(shot)), (1, *ends["R"][[0, -1]])))
    Path("line.sps").write_text("\n".join(sorted(cards)))


def test_it_starts_from_the_recorders_files_and_the_surveyors(gatherflow, line):
    score(gatherflow, line, "--set=datum=300")
    expected = traces.read(Path("image.sgy"))["data"]
    write_as_the_crew_delivers(traces.read(line / "shots.sgy"))
    gatherflow("run", FLOW, "--set=input=*.segd", "--set=sps=line.sps", "--set=datum=300")
    assert traces.snr_db(expected, traces.read(Path("image.sgy"))["data"]) > 20  # it is 25
