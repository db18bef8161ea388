"""`synth` with `model = "waves"`: its truths belong to its shots."""

from pathlib import Path

import numpy as np
import pytest
import traces
from field import node

SPREAD = {"key": "offset", "first": 0, "step": 50, "count": 12}
LINE = {"model": "waves", "gathers": 3, "samples": 200, "dt": 0.008, "wavelet": {"ricker": 12}}


def made(gatherflow, *more, flags=(), **parameters):
    steps = {f"step{i}": step for i, step in enumerate(more)}
    line = node("synth", **LINE | {"axes": [SPREAD]} | parameters)
    gatherflow.write_flow(line=line, **steps, sink=node("write", path="out.sgy"))
    gatherflow.run(*flags)
    return traces.read(Path("out.sgy"))


def test_the_surface_adds_multiples_and_nothing_before_them(gatherflow):
    data, primaries, multiples = (
        made(gatherflow, content=content)["data"] for content in ("data", "primaries", "multiples")
    )
    assert traces.snr_db(data, primaries + multiples) > 100
    assert traces.snr_db(data[:, :65], primaries[:, :65]) > 45
    assert traces.snr_db(data[:, 80:], primaries[:, 80:]) < 6
    assert np.abs(data[:, :20]).max() < 1e-3 * np.abs(data).max()
    assert np.abs(made(gatherflow, direct=True)["data"][2, :20]).max() > 0.3 * np.abs(data).max()


def test_shots_are_the_same_on_any_threads(gatherflow):
    one, three = (made(gatherflow, flags=("--threads", n), jitter=0.2) for n in (1, 3))
    assert one.tobytes() == three.tobytes()


def test_primaries_show_the_reflectivity_and_are_flat_at_the_velocities(gatherflow):
    truth = made(gatherflow, content="reflectivity", velocities="true.csv")
    shallow = {"content": "primaries", "ghosts": False, "source_depth": 1, "receiver_depth": 1}
    shots = made(gatherflow, **shallow)
    assert np.array_equal(truth["cdp"], np.unique(shots["cdp"]))
    time = 0.008 * np.arange(200)
    wavelet = traces.ricker(0.008 * np.arange(-20, 21), 12)
    expected = np.convolve(truth["data"][0], wavelet, "same")
    assert np.corrcoef(expected[:180], (shots["data"][0] * time**0.5)[:180])[0, 1] > 0.9

    def likeness(velocity):
        flat = made(gatherflow, node("nmo", velocity=velocity), **shallow)
        near, far = flat["data"][flat["cdp"] == 12][[-1, 0], 90:170]
        return np.corrcoef(near, far)[0, 1]

    assert likeness("true.csv") > 0.9 > likeness(1500)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"ghosts": False}, "a sea surface makes ghosts"),
        ({"receiver_depth": 400}, "138 m at most"),
        ({"samples": 900000}, "would not fit in the memory"),
        ({"gather": "cdp"}, 'belongs to model = "marine"'),
        ({"model": "marine", "direct": True}, 'belongs to model = "waves"'),
    ],
)
def test_what_cannot_be_made_is_refused(gatherflow, parameters, message):
    gatherflow.write_flow(line=node("synth", **LINE | parameters), sink=node("write", path="o.sgy"))
    assert message in gatherflow("check", "flow.toml", status=2).stderr
