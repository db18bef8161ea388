"""Writes the stubs of the nodes' functions, which editors and type checkers read.

    python -m gatherflow.stubs [PLUGIN]...

The package comes with those of its own nodes. This writes them again, with the plugins' too.
"""

import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gatherflow._declarations import docstring, runs_at_once, signature
from gatherflow._nodes import declared_types, load_plugin

_HEADING = """\
# Made from the nodes' declarations, by `python -m gatherflow.stubs`.
# mypy: disable-error-code="overload-overlap"
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, overload

from numpy.typing import NDArray

from gatherflow._gather import Gather
from gatherflow._stream import Stream
"""


def _overloads(type_: Any) -> Iterator[str]:
    kinds = [("Gather", "Gather"), ("Gather | Iterable[Gather]", "Stream")]
    for takes, gives in kinds if type_.most_inputs else kinds[1:]:
        yield str(signature(type_, takes, "str", gives))
        if not runs_at_once(type_):
            yield str(
                signature(type_, takes, "list[str] | tuple[str, ...]", f"tuple[{gives}, ...]")
            )


def stubs() -> str:
    parts = [_HEADING]
    for name, type_ in declared_types().items():
        escaped = docstring(type_).replace("\\", "\\\\").replace('"""', r"\"\"\"")
        body = textwrap.indent(f'"""{escaped}\n"""', "    ")
        overloads = list(_overloads(type_))
        mark = "@overload\n" if len(overloads) > 1 else ""
        parts += [f"{mark}def {name}{one}:\n{body}\n" for one in overloads]
    return "\n".join(parts)


if __name__ == "__main__":
    for plugin in sys.argv[1:]:
        load_plugin(plugin)
    Path(__file__).with_name("_functions.pyi").write_text(stubs(), encoding="utf-8")
