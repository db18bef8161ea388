"""flows/land_2d.toml and docs/land.md: from raw land shots to the earth under them."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import PROGRAM, ROOT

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
