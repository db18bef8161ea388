"""A function for each node type, made from its declaration."""

import functools
import os
from collections.abc import Callable
from typing import Any

import gatherflow._core as _core
from gatherflow import _declarations
from gatherflow._gather import Gather
from gatherflow._graph import Declared, Outlet
from gatherflow._stream import File, call_at_once, outlet_of, run_sink, sinks_wait, streams_from


def declared_types() -> dict[str, Any]:
    return {_declarations.python_name(type_.name): type_ for type_ in _core.node_types()}


class _Call:
    """What a node's function does. The library checks the parameters."""

    def __init__(self, type_: Any) -> None:
        self._type = type_
        self._positional = _declarations.positional_parameter(type_)
        self._is_sink = _declarations.runs_at_once(type_)
        self._files = [one.name for one in _declarations.output_files(type_)]
        self._names = {_declarations.python_name(one.name): one.name for one in type_.parameters}

    def __call__(self, inputs: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        kind, fewest, most = self._type.name, self._type.fewest_inputs, self._type.most_inputs
        port = None if self._is_sink else keywords.pop("port", None)
        parameters = {self._names.get(name, name): value for name, value in keywords.items()}
        if self._positional and len(inputs) == most + 1 and self._positional not in parameters:
            inputs, parameters[self._positional] = inputs[:-1], inputs[-1]
        if not fewest <= len(inputs) <= most:
            wanted = (
                f"{fewest} to {most} inputs"
                if fewest < most
                else f"{most} input{'s' * (most != 1)}"
            )
            raise TypeError(f"{kind} takes {wanted}, not {len(inputs)}; give parameters by name")

        at_once = most > 0 and all(isinstance(one, Gather) for one in inputs)
        if at_once and not self._is_sink:
            outlets = [outlet_of(one._as_they_came(), for_later=False) for one in inputs]
        else:
            outlets = [outlet_of(one, for_later=not at_once or sinks_wait()) for one in inputs]
        node = Declared(kind, outlets, parameters, self._files)
        if self._is_sink:
            statistics = run_sink(node)
            return inputs[0] if self._type.ports else statistics
        give = call_at_once if at_once else streams_from
        if port is None or isinstance(port, str):
            return give([Outlet(node, port)])[0]
        if not (ports := list(port)):
            raise ValueError(f"{kind}: port names no port")
        return tuple(give([Outlet(node, one) for one in ports]))


@functools.cache
def node_function(name: str) -> Callable[..., Any]:
    """Raises KeyError if there is no such type."""
    type_ = declared_types()[name]
    call = _Call(type_)

    def function(*inputs: Any, **keywords: Any) -> Any:
        return call(inputs, keywords)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "gatherflow"
    function.__doc__ = _declarations.docstring(type_)
    function.__signature__ = _declarations.signature(type_)  # type: ignore[attr-defined]
    return function


def load_plugin(path: File) -> None:
    """Loads a library of node types, each of which becomes a function, as built-in ones are.

    A plugin is code, and runs with your rights.
    """
    _core.load_plugin(os.fsdecode(path))
