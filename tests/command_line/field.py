"""Small inputs with the faults of field files, and their known answers."""

from pathlib import Path

import numpy as np
import traces
from traces import ricker

TIME = 0.004 * np.arange(500)
OFFSETS = 100 + 50.0 * np.arange(40)
SWEEP = 1000 * np.sin(2 * np.pi * (10 * TIME + 12 * TIME**2))


def node(kind, **parameters):
    return {"type": kind, **parameters}


DEMULTIPLE = node("radon_demultiple", moveout=[-0.1, 0.4], cut=0.05)


def put(data, dt=0.004, path="in.sgy", **headers):
    traces.write(Path(path), np.atleast_2d(data), dt, **headers)


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def primaries_and_data():
    """A gather after NMO."""
    curve = (OFFSETS[:, None] / OFFSETS[-1]) ** 2
    primaries = ricker(TIME - 0.5, 25) - 0.7 * ricker(TIME - 1.4, 25) + 0 * curve
    multiples = 0.6 * ricker(TIME - 0.9 - 0.2 * curve, 25)
    return primaries, primaries + multiples + 0.003 * noise(*primaries.shape)


def scaled(records, key):
    scalar = np.where(records["scalco"] == 0, 1, records["scalco"])
    return np.where(scalar < 0, records[key] / -scalar, records[key] * scalar)


def binary_field(byte, path="out.sgy"):
    return int(np.fromfile(path, ">u2", 1, offset=byte - 1)[0])
