"""These tests use the installed package. `scripts/test-python` installs it and runs them."""

import subprocess
import sys
from pathlib import Path

import gatherflow as gf
import numpy as np
import pytest
import traces

OFFSETS = 100 + 50 * np.arange(24)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def samples():
    """A reflection at 0.6 s and 2000 m/s, in weak noise."""
    times = 0.004 * np.arange(300) - np.hypot(0.6, OFFSETS / 2000)[:, None]
    noise = 0.01 * np.random.default_rng(1).standard_normal(times.shape)
    return (traces.ricker(times, 25) + noise).astype(np.float32)


@pytest.fixture
def gather(samples):
    return gf.Gather(samples, dt=0.004, offset=OFFSETS, cdp=7)


@pytest.fixture
def line(samples):
    """in.sgy has ten such gathers, each as many times stronger as its cdp."""
    cdp = np.repeat(np.arange(1, 11), len(OFFSETS))
    data = np.tile(samples, (10, 1)) * cdp[:, None]
    traces.write(Path("in.sgy"), data, offset=np.tile(OFFSETS, 10), cdp=cdp)
    return gf.read("in.sgy")


@pytest.fixture
def call():
    """Runs a program of this environment, or else of the system, and returns what it printed."""

    def run(program, *words, status=0, **options):
        own = Path(sys.executable).with_name(program)
        command = [own if own.exists() else program, *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run
