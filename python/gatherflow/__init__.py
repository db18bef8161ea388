"""Seismic processing on NumPy arrays and on files of any size.

Every node type is a function. On a `Gather` it runs at once. On a `Stream` it adds a node to a
flow, which runs on every core when it is written or iterated.

>>> line = gf.nmo(gf.read("line.sgy", gather="cdp"), velocity="picks.csv")
>>> gf.write(gf.stack(line), path="stack.sgy")
"""

import typing as _typing
from pathlib import Path as _Path

import gatherflow._core as _core
from gatherflow import _nodes
from gatherflow._apply import apply as apply
from gatherflow._errors import DataError as DataError
from gatherflow._errors import Error as Error
from gatherflow._errors import FlowError as FlowError
from gatherflow._errors import FlowWarning as FlowWarning
from gatherflow._errors import SystemError as SystemError
from gatherflow._gather import Gather as Gather
from gatherflow._gather import declare_header as declare_header
from gatherflow._nodes import load_plugin as load_plugin
from gatherflow._options import options as options
from gatherflow._stream import Stream as Stream
from gatherflow._stream import info as info
from gatherflow._stream import run as run
from gatherflow._stream import stream as stream
from gatherflow._stream import together as together

__version__: str = _core.version()
FLOWS = _Path(_core.flows_folder())
"""The folder of the ready flows."""

if _typing.TYPE_CHECKING:
    from gatherflow._functions import *  # noqa: F403
else:
    # Looked up late, since a flow file can load plugins at any time.
    def __getattr__(name: str) -> _typing.Any:
        if name == "__all__":
            return [one for one in __dir__() if one[0] != "_" and one != "SystemError"]
        try:
            return _nodes.node_function(name)
        except KeyError:
            raise AttributeError(f"gatherflow has no node type or attribute '{name}'") from None

    def __dir__() -> list[str]:
        return sorted({*globals(), *_nodes.declared_types()})
