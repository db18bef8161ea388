"""`scripts/demo` and docs/tutorial.md: from shots alone to the earth that they were shot over."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import traces
from field import scaled
from harness import PROGRAM, ROOT
from long_jobs import MPIRUN, needs_mpi
from records import ChannelSet, segd

pytestmark = pytest.mark.xdist_group("image")

FLOW = ROOT / "flows/marine_image.toml"


def demo(folder, shots):
    return subprocess.run(
        [ROOT / "scripts/demo", folder, str(shots)],
        env=os.environ | {"GATHERFLOW": str(PROGRAM)},
        capture_output=True,
        text=True,
        check=True,
    ).stdout


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, demo(folder, 80)


def test_the_demo_writes_what_it_says_and_images_the_earth(made):
    folder, said = made
    assert {path.name for path in folder.iterdir()} == set(re.findall(r"\w+\.[a-z]{3,4}\b", said))
    image, stack = map(float, re.findall(r"(-?[\d.]+) dB", said))
    assert image > 11 and stack < image - 6  # 12.0 to 12.6, by which gathers are scanned


def test_the_picks_are_the_true_velocities(made):
    picked, true = (
        np.loadtxt(made[0] / name, delimiter=",", skiprows=1)
        for name in ("velocity.csv", "true_velocity.csv")
    )
    _, time, velocity = picked[(picked[:, 0] == 120) & (picked[:, 1] < 2.3)].T
    nearest = true[np.abs(true[:, 0] - 120).argmin(), 0]
    assert len(time) > 8
    assert np.abs(velocity / np.interp(time, *true[true[:, 0] == nearest, 1:].T) - 1).max() < 0.025


def test_the_tables_that_it_writes_give_the_same_result_back(gatherflow, made):
    folder = made[0]
    tables = [f"--set={name}={folder / name}.csv" for name in ("first_velocity", "velocity", "q")]
    wavelet = f'--set=wavelet={{ file = "{folder}/wavelet.csv" }}'
    gatherflow("run", FLOW, f"--set=input={folder}/shots.sgy", *tables, wavelet)
    for name in ("image.sgy", "deconvolved.sgy"):
        assert Path(name).read_bytes()[-500000:] == (folder / name).read_bytes()[-500000:]


def test_it_starts_from_a_recorders_files_and_navigation(gatherflow, made):
    shots = traces.read(made[0] / "shots.sgy")
    fixes = ["fldr,x,y"]
    for number in range(1, 81):  # from the last shot to the first, so that the spread is behind
        shot = shots[shots["fldr"] == 81 - number]
        Path(f"{number}.segd").write_bytes(
            segd([ChannelSet(shot["data"], dt=shot["dt"][0] / 1e6)], number)
        )
        fixes.append(f"{number},5e5,{6e6 - scaled(shot, 'sx')[0]}")
    Path("nav.csv").write_text("\n".join(fixes))
    first, second = np.abs(scaled(shot, "gx") - scaled(shot, "sx"))[:2]
    streamer = f"--set=streamer={{ first = {first}, spacing = {second - first} }}"
    gatherflow("run", FLOW, "--set=input=*.segd", "--set=navigation=nav.csv", streamer)
    image, expected = (traces.read(one / "image.sgy")["data"] for one in (Path(), made[0]))
    assert traces.snr_db(expected, image[::-1]) > 14  # it is 17, as other gathers are scanned


@needs_mpi
def test_ranks_give_the_same_image(gatherflow, made):
    Path("shots.sgy").symlink_to(made[0] / "shots.sgy")
    gatherflow("run", FLOW, launcher=(*MPIRUN, "2"))
    for name in ("image.sgy", "velocity.csv", "frequencies.png"):
        assert Path(name).read_bytes() == (made[0] / name).read_bytes()


def test_the_demo_runs_on_a_few_shots(tmp_path):
    assert "the image scores" in demo(tmp_path, 2)
