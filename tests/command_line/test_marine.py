"""flows/marine_2d.toml from end to end: the section that comes out is the earth that went in."""

from pathlib import Path

import numpy as np
import pytest
import traces
from harness import FIELD_DATA, ROOT
from long_jobs import MPIRUN, needs_mpi

FLOW = ROOT / "flows/marine_2d.toml"
SURVEY = ROOT / "examples/marine_2d"
DT = 0.004
FINAL_BAND = [2, 5, 45, 70]
# Midpoints 71 to 130, which have all their near offsets and most far ones, from 0.4 to 2.8 s.
COVERED = np.s_[70:130, 100:700]


def load(name):
    return traces.read(Path(name))


def in_final_band(data):
    hertz = np.fft.rfftfreq(2048, DT)
    response = np.sin(np.pi / 2 * np.interp(hertz, FINAL_BAND, [0, 1, 1, 0])) ** 2
    return np.fft.irfft(np.fft.rfft(data, 2048) * response)[:, : data.shape[1]]


def test_the_section_is_the_known_reflectivity(gatherflow):
    gatherflow("run", SURVEY / "1_shots.toml")
    gatherflow("run", SURVEY / "2_velocities.toml")
    _, time, velocity = np.loadtxt("picks.csv", delimiter=",", skiprows=1).T
    assert len(time) > 40
    assert np.abs(velocity / np.interp(time, [0.5, 4], [1500, 2900]) - 1).max() < 0.025

    gatherflow("run", FLOW, "--set", "velocity=picks.csv")
    truth, section = load("reflectivity.sgy"), load("line_section.sgy")
    assert np.array_equal(section["cdp"], truth["cdp"])
    assert traces.snr_db(in_final_band(truth["data"])[COVERED], section["data"][COVERED]) > 12

    # Stacking alone, with no demultiple, comes within 15 dB of the primaries' own stack.
    survey = {"gather": "shot", "gathers": 64, "samples": 750, "q": 200, "spreading": True}
    gatherflow.write_flow(
        survey={"type": "synth", "content": "primaries", **survey},
        gained={"type": "gain", "time_power": 1},
        midpoints={"type": "sort", "by": "cdp"},
        flat={"type": "nmo", "velocity": "picks.csv", "stretch_mute": 1.25},
        stacked={"type": "stack"},
        file={"type": "write", "path": "primaries.sgy"},
    )
    gatherflow.run()
    primaries, stack = load("primaries.sgy")["data"], load("line_stack.sgy")["data"]
    assert traces.snr_db(primaries[COVERED], stack[COVERED]) > 17.5


@needs_mpi
def test_ranks_give_the_same_bytes(gatherflow):
    gatherflow("run", SURVEY / "1_shots.toml")
    gatherflow("run", FLOW)
    whole = {path: path.read_bytes() for path in Path().glob("line_*")}
    for path in whole:
        path.unlink()
    gatherflow("run", FLOW, launcher=(*MPIRUN, "3"))
    assert len(whole) == 7
    assert {path: path.read_bytes() for path in Path().glob("line_*")} == whole


def test_field_shots_become_a_stack(gatherflow):
    shots = FIELD_DATA / "viking_small.segy"
    if not shots.exists():
        pytest.skip(f"{shots.name} is not at hand")
    velocity = "velocity=[[0.5, 1450], [1.9, 2080]]"
    gatherflow("run", FLOW, "--set", f"input={shots}", "--set", velocity)

    stack = load("line_stack.sgy")
    assert np.array_equal(np.diff(stack["cdp"]), np.ones(125))
    # The sea floor lies flat under the midpoints of the near channels.
    loudness = np.abs(stack["data"][-15:, :175])
    onsets = DT * np.argmax(loudness > 0.3 * loudness.max(axis=1, keepdims=True), axis=1)
    assert np.all(np.abs(onsets - 0.48) < 0.02)
