"""A Python function as a node."""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, overload

from gatherflow._errors import DataError, FlowError
from gatherflow._gather import Gather, header_names, require_interval, unknown_header
from gatherflow._graph import Node, Outlet
from gatherflow._run import Run
from gatherflow._stream import Stream, gathers_from, outlet_of, streams_from

Axis = tuple[int | None, float | None, float | None]  # samples, dt and start, where they change


def _results(function: Callable[..., Any], gathers: Sequence[Gather], axis: Axis) -> list[Gather]:
    _, dt, start = axis
    given = list(map(copy.copy, gathers))
    result = function(*given)
    if result is None:
        raise TypeError(
            "the function gave None; return samples, a Gather, or [] to drop the gather"
        )
    if isinstance(result, Gather):
        results = [copy.copy(result)]
    elif isinstance(result, list | tuple) and all(isinstance(one, Gather) for one in result):
        results = list(map(copy.copy, result))
    else:
        results = given[:1]  # with whatever headers the function has set
        given[0].samples = result
        given[0].dt = dt or given[0].dt
    if start is not None:
        for one in results:
            one["delrt"] = 1000 * start
    return results


def _require_axis(results: Iterable[Gather], given: Gather, axis: Axis) -> None:
    samples, dt = axis[0] or given.samples.shape[1], axis[1] or given.dt
    for result in results:
        if result.samples.shape[1] != samples or abs(result.dt - dt) > 1e-9 * dt:
            raise DataError(
                f"the function gave {result.samples.shape[1]} samples at {result.dt:g} s, not "
                f"{samples} at {dt:g} s; tell gf.apply of another time axis by `samples` and `dt`"
            )


class _Applied(Node):
    kind = "apply"

    def __init__(
        self, inputs: list[Outlet], function: Callable[..., Any], sets: list[str], axis: Axis
    ) -> None:
        self.inputs, self._function, self._sets, self._axis = inputs, function, sets, axis

    def add_to(self, run: Run, names: Mapping[Node, str]) -> None:
        facts: list[Any] = []
        name = names[self]

        def plan(of_inputs: list[Any]) -> Axis:
            facts[:] = of_inputs
            return self._axis

        def call(inputs: list[Any]) -> list[Any]:
            gathers = list(map(Gather._of, inputs, facts))
            try:
                results = _results(self._function, gathers, self._axis)
                _require_axis(results, gathers[0], self._axis)
                return [result._traces(for_later=True) for result in results]
            except Exception as error:
                error.add_note(f"in node '{name}', on {gathers[0]!r}")
                raise

        inputs = [outlet.name(names) for outlet in self.inputs]
        run.job.apply(name, inputs, run.guarded(call), self._sets, run.guarded(plan))


@overload
def apply(  # type: ignore[overload-overlap]
    data: Gather | tuple[Gather, ...],
    function: Callable[..., Any],
    /,
    *,
    sets: Iterable[str] = (),
    samples: int | None = None,
    dt: float | None = None,
    start: float | None = None,
) -> Gather: ...
@overload
def apply(
    data: Iterable[Gather] | tuple[Iterable[Gather] | Gather, ...],
    function: Callable[..., Any],
    /,
    *,
    sets: Iterable[str] = (),
    samples: int | None = None,
    dt: float | None = None,
    start: float | None = None,
) -> Stream: ...
def apply(
    data: Any,
    function: Callable[..., Any],
    /,
    *,
    sets: Iterable[str] = (),
    samples: int | None = None,
    dt: float | None = None,
    start: float | None = None,
) -> Gather | Stream:
    """Calls a function of yours on each gather, as a node of the flow.

    It is called on several threads and in no fixed order, so it should keep no state. The results
    keep the order of the gathers. What it raises ends the run, and is raised again to you.

    Parameters
    ----------
    data
        A gather or a stream. Of a tuple of them, the function gets the n-th gather of each.
    function
        Returns new samples for the same traces, a Gather, or a list of gathers, which may be empty.
    sets
        The headers that it changes. Later nodes are planned before the first gather moves.
    samples, dt, start
        The sample count, the interval and the first sample's time, where it changes them.
    """
    if not callable(function):
        raise TypeError(f"apply: give the data first, then a function, not {function!r}")
    if samples is not None and operator.index(samples) < 1:
        raise FlowError(f"samples: {samples} is not allowed; give at least 1")
    inputs = data if isinstance(data, tuple) else (data,)
    at_once = all(isinstance(one, Gather) for one in inputs)
    axis = (samples, None if dt is None else require_interval(dt), start)
    names = [sets] if isinstance(sets, str) else list(sets)
    if unknown := set(names) - set(header_names()):
        raise unknown_header(min(unknown))
    node = _Applied([outlet_of(one, not at_once) for one in inputs], function, names, axis)
    return (gathers_from if at_once else streams_from)([Outlet(node)])[0]
