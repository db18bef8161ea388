"""The nodes of a flow that Python has described, and their way into a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import gatherflow._core as _core
from gatherflow._errors import DataError, FlowError, warn
from gatherflow._gather import Gather
from gatherflow._run import Run
from gatherflow._values import plain


class Node:
    kind: str
    inputs: Sequence[Outlet] = ()
    borrowed: Sequence[Any] = ()  # the user's arrays that it gives without a copy
    is_used = False  # a run has had it and was not abandoned, or has been refused

    def needs(self) -> Iterable[Node]:
        return (outlet.node for outlet in self.inputs)

    def add_to(self, run: Run, names: Mapping[Node, str]) -> None:
        raise NotImplementedError


class Outlet(NamedTuple):
    node: Node
    port: str | None = None

    def name(self, names: Mapping[Node, str]) -> str:
        return names[self.node] + (f".{self.port}" if self.port is not None else "")


def _named(value: Any, names: Mapping[Node, str]) -> Any:
    if isinstance(value, dict):
        return {key: _named(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [_named(item, names) for item in value]
    return names[value] if isinstance(value, Node) else value


class Declared(Node):
    """A node of one of the library's types."""

    _files: Sequence[str] = ()  # that it is to write

    def __init__(
        self, kind: str, inputs: Sequence[Outlet], parameters: Mapping[str, Any], files: list[str]
    ) -> None:
        self.kind, self.inputs = kind, inputs
        self._estimators: list[Node] = []
        self._parameters = plain(parameters, kind, self._note_estimator)
        self._files = [self._parameters[name] for name in files if name in self._parameters]

    def _note_estimator(self, node: Node) -> Node:
        self._estimators.append(node)
        return node

    def needs(self) -> Iterable[Node]:
        return (*super().needs(), *self._estimators)

    def add_to(self, run: Run, names: Mapping[Node, str]) -> None:
        parameters = _named(self._parameters, names) if self._estimators else self._parameters
        run.job.add(names[self], self.kind, parameters, [one.name(names) for one in self.inputs])

    def __del__(self) -> None:
        if self._files and not self.is_used:
            cause = f"its {self.kind} never ran to its end"
            warn(f"{self._files[0]} was not written, as {cause}; use gf.run on it")


def _facts_of(gathers: Sequence[Gather], traces: list[Any], is_whole: bool) -> Any:
    known = gathers[0]._facts
    is_new = any(one._has_new_headers or one._facts is not known for one in gathers)
    return _core.facts_of(traces, known, is_new, is_whole)


def _require_gather(item: object) -> Gather:
    if not isinstance(item, Gather):
        raise TypeError(
            f"a stream is made of gathers, not of {type(item).__name__}; "
            "gf.Gather(samples, dt=...) makes one"
        )
    return item


class Held(Node):
    """Gives gathers that are all in memory."""

    kind = "gathers"

    def __init__(self, gathers: Sequence[Gather], for_later: bool) -> None:
        if not gathers:
            raise DataError("a stream needs at least one gather")
        self._traces = [_require_gather(one)._traces(for_later) for one in gathers]
        self._facts = _facts_of(gathers, self._traces, is_whole=True)
        self.borrowed = [one.samples for one in gathers if not (for_later or one._is_frozen)]

    def add_to(self, run: Run, names: Mapping[Node, str]) -> None:
        run.job.feed(names[self], self._facts, self._traces)


class Supplied(Node):
    """Gives the gathers of an iterator, once."""

    kind = "gathers"
    # By their iterators, which have given their first gather to a flow that has not run.
    _waiting: ClassVar[dict[int, Supplied]] = {}

    @classmethod
    def of(cls, gathers: Iterator[Gather]) -> Supplied:
        """A call that is tried again after a mistake gets that first gather too."""
        if id(gathers) not in cls._waiting:
            cls._waiting[id(gathers)] = cls(gathers)
        return cls._waiting[id(gathers)]

    def __init__(self, gathers: Iterator[Gather]) -> None:
        self._rest = gathers
        try:
            first = _require_gather(next(gathers))
        except StopIteration:
            raise DataError("a stream needs at least one gather") from None
        self._first = [first._traces(for_later=True)]
        self._facts = _facts_of([first], self._first, is_whole=False)

    def add_to(self, run: Run, names: Mapping[Node, str]) -> None:
        if not self._first:
            raise FlowError(
                "the stream's iterator has been used; make the stream again, or from a list"
            )
        run.job.supply(names[self], self._facts, run.guarded(self._next))

    def _next(self) -> Any:
        if self._first:
            self._waiting.pop(id(self._rest), None)
            return self._first.pop()
        for gather in self._rest:
            return _require_gather(gather)._traces(for_later=True)
        return None


def build(run: Run, ends: Iterable[Node], is_use: bool = True) -> dict[Node, str]:
    """Adds the nodes, with all that they need, and returns their names: nmo, then nmo_2."""
    names: dict[Node, str] = {}
    counts: Counter[str] = Counter()
    waiting = list(ends)[::-1]
    while waiting:
        node = waiting[-1]
        if missing := [other for other in node.needs() if other not in names]:
            waiting += missing[::-1]
        elif waiting.pop() not in names:
            counts[node.kind] += 1
            names[node] = node.kind + (f"_{counts[node.kind]}" if counts[node.kind] > 1 else "")
            node.is_used |= is_use
            node.add_to(run, names)
    return names
