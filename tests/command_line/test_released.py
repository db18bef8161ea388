"""What a release stored opens in this one. The files in tests/released never change."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import traces
from harness import ROOT

GATHERS = 24


@pytest.fixture
def stored(gatherflow):
    shutil.copytree(ROOT / "tests/released/0.1/stored", ".", dirs_exist_ok=True)
    return gatherflow


def assert_as_released(messages):
    assert "gatherflow 0.1.0" in messages
    made, expected = (traces.read(Path(name)) for name in ("out.sgy", "expected.sgy"))
    assert list(made["cdp"]) == list(expected["cdp"])
    np.testing.assert_allclose(made["data"], expected["data"], atol=1e-3)
    tables = [
        np.loadtxt(name, delimiter=",", skiprows=1) for name in ("change.csv", "expected.csv")
    ]
    np.testing.assert_allclose(*tables, rtol=1e-2)


def test_shards_merge(stored):
    assert_as_released(stored("merge", "flow.toml", "--shards", 2).stderr)
    assert not Path("calls").exists()


def test_shards_of_pictures_and_estimates_merge(gatherflow):
    shutil.copytree(ROOT / "tests/released/0.1/stored_by_finish", ".", dirs_exist_ok=True)
    gatherflow("merge", "flow.toml", "--shards", 2)
    assert Path("stack.png").read_bytes().startswith(b"\x89PNG")
    merged = {name: Path(name).read_text() for name in ("q.csv", "wavelet.csv", "atoms.csv")}
    assert merged["atoms.csv"].splitlines()[-1].startswith("2,")
    gatherflow.run()
    for name in ("q.csv", "wavelet.csv"):
        ours = np.loadtxt(name, delimiter=",", skiprows=1)
        theirs = np.loadtxt(merged[name].splitlines(), delimiter=",", skiprows=1)
        np.testing.assert_allclose(theirs, ours, rtol=0.02, atol=0.01)


def test_a_finished_shard_stays_the_work_of_its_release(stored):
    ledger = Path("out.sgy.gf-shard-1-of-2.json")
    before = ledger.read_bytes()
    stored.run("--shard", "1/2", "--resume")
    assert ledger.read_bytes() == before


def test_a_checkpoint_resumes(stored):
    assert_as_released(stored.run("--resume").stderr)
    assert 0 < len(Path("calls").read_text()) < GATHERS


def test_a_new_parameter_must_be_at_its_default(stored):
    flow = Path("flow.toml")
    flow.write_text(flow.read_text().replace("cut = 0.03", "cut = 0.03\nscreen = false"))
    assert "screen was true" in stored.run("--resume", status=2).stderr
