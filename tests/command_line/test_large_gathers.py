"""A gather that several threads read and write is that of one thread, with the same messages."""

from pathlib import Path

import numpy as np
import pytest
import traces

COUNT, SAMPLES = 4500, 1000  # 19 MB


def run(gatherflow, threads, status=0, **reading):
    gatherflow.write_flow(
        source={"type": "read", "path": ["a.sgy", "b.sgy"], "gather": "all", **reading},
        sink={"type": "write", "path": "out.sgy"},
    )
    return gatherflow.run("--threads", threads, "--quiet", status=status).stderr


@pytest.fixture
def data(gatherflow):
    return np.random.default_rng(1).standard_normal((COUNT, SAMPLES), np.float32)


def save(data):
    kinds = np.where(np.arange(COUNT) == 4000, 6, 1)
    for name, rows in (("a.sgy", np.s_[:1700]), ("b.sgy", np.s_[1700:])):
        traces.write(Path(name), data[rows], fldr=np.arange(COUNT)[rows], trid=kinds[rows])


@pytest.mark.parametrize("threads", [1, 3])
def test_every_trace_comes_through(gatherflow, data, threads):
    data[[5, 2500, 4400], 7] = np.nan
    save(data)
    warnings = run(gatherflow, threads, non_finite="zero")
    written = traces.read(Path("out.sgy"))
    assert np.array_equal(written["data"], np.nan_to_num(data))
    assert np.array_equal(written["fldr"], np.arange(COUNT))
    assert "b.sgy: it has auxiliary" in warnings
    assert "samples zeroed: 3" in gatherflow.run("--threads", threads).stderr


def test_the_first_fault_is_named(gatherflow, data):
    data[[1900, 2100, 4400], 7] = np.nan
    save(data)
    assert "b.sgy, trace 201" in run(gatherflow, 3, 1)
