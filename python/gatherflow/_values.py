"""Python's values as parameters, which have TOML's types."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gatherflow._gather import Gather


class Estimate:
    """A stream. As a parameter it stands for what its last node estimates."""

    _node: Any


def plain(value: Any, place: str, refer: Callable[[Any], Any] | None = None) -> Any:
    """A copy, less what is None. `refer` gives what is to stand for the name of a stream's node."""
    if type(value) in (int, float, str):
        return value
    if isinstance(value, list | tuple | range):
        return [plain(item, place, refer) for item in value]
    if isinstance(value, np.floating):
        return float(str(value))  # as np.float32(0.1) means 0.1
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        given = {str(name): item for name, item in value.items() if item is not None}
        return {name: plain(item, f"{place}: {name}", refer) for name, item in given.items()}
    if isinstance(value, Estimate) and refer is not None:
        return refer(value._node) if place.endswith(": from") else {"from": refer(value._node)}
    if isinstance(value, Gather):
        raise TypeError(
            f"{place} cannot be a Gather; for an estimate, give a stream, such as "
            "gf.estimate_q(gf.stream([gather])), or the .picks of a velocity_scan"
        )
    if hasattr(value, "__array__") and (array := np.asarray(value)).dtype.kind in "biufU":
        return plain(list(array) if array.ndim else array.item(), place)
    raise TypeError(f"{place} cannot be of type {type(value).__name__}")
