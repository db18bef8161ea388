"""Streams, and the ways to run them."""

from __future__ import annotations

import contextlib
import json
import math
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

import gatherflow._core as _core
from gatherflow._errors import FlowError
from gatherflow._gather import Gather
from gatherflow._graph import Held, Node, Outlet, Supplied, build
from gatherflow._run import Aim, Run
from gatherflow._values import Estimate, plain

Statistics = dict[str, Any]
File = str | os.PathLike[str]

_QUICK_SECONDS = 0.05
_last_seconds: dict[str, float] = {}  # of a call on gathers, by node type

# The sinks of the `together` block that is open, and its statistics.
_deferred: ContextVar[tuple[list[Node], Statistics] | None] = ContextVar("deferred", default=None)


class Stream(Estimate):
    """Gathers that a flow will give. `gf.read`, `gf.synth` and `gf.stream` start one.

    It runs afresh each time that it is written or iterated, on every core and in bounded memory.
    A loop over it may be left at any time.
    """

    def __init__(self, outlet: Outlet, facts: Any) -> None:
        self._outlet, self._node, self._facts = outlet, outlet.node, facts

    def __iter__(self) -> Iterator[Gather]:
        with Run(is_iterated=True) as run:
            names = build(run, [self._node], is_use=False)
            run.job.collect(self._outlet.name(names))
            run.start(Aim.gathers)
            facts = None
            while not run.is_done:
                for _, traces in run.take():
                    facts = facts or run.job.collected_facts(0)
                    yield Gather._of(traces, facts)
            for node in names:
                node.is_used = True

    def gather(self) -> Gather:
        """Runs the flow, and gives all its traces as one gather, such as a stacked section."""
        return gathers_from([self._outlet])[0]

    def __repr__(self) -> str:
        node = self._node
        kinds = [self._outlet.name({node: node.kind})]
        while node.inputs:
            node = node.inputs[0].node
            kinds.insert(0, node.kind)
        keys = " by " + " and ".join(self._facts.keys) if self._facts.keys else ""
        axis = f"{self._facts.samples} samples at {self._facts.dt:g} s"
        return f"<Stream{keys}, {axis}, to be run: {' → '.join(kinds)}>"


def streams_from(outlets: Sequence[Outlet]) -> list[Stream]:
    """Checks the flow, so that a fault is raised at the line that made it."""
    with Run() as run:
        try:
            names = build(run, [outlet.node for outlet in outlets], is_use=False)
            for outlet in outlets:
                run.job.collect(outlet.name(names))
            run.start(Aim.check)
            run.take_all()
        except BaseException:
            outlets[0].node.is_used = True
            raise
        return [Stream(outlet, run.job.collected_facts(i)) for i, outlet in enumerate(outlets)]


def call_at_once(outlets: Sequence[Outlet]) -> list[Gather]:
    """As `gathers_from`, for the ports of one node on gathers.

    To hand a run to another thread takes longer than a light node does. So a type whose last call
    was quick runs on this one, where Ctrl-C must wait, and starts again if it is slow after all.
    """
    kind, start = outlets[0].node.kind, time.monotonic()
    was_quick = _last_seconds.pop(kind, math.inf) < _QUICK_SECONDS
    gathers = (was_quick and gathers_from(outlets, 10 * _QUICK_SECONDS)) or gathers_from(outlets)
    _last_seconds[kind] = time.monotonic() - start
    return gathers


def gathers_from(outlets: Sequence[Outlet], patience: float = 0) -> list[Gather]:
    """Runs the flow, and joins what each outlet gives. Gives none if `patience` runs out."""
    with Run() as run:
        names = build(run, [outlet.node for outlet in outlets])
        for outlet in outlets:
            run.job.collect(outlet.name(names))
        run.start(Aim.gathers, patience=patience)
        if run.job.is_cancelled():
            return []
        taken = run.take_all()
        borrowed = [array for node in names for array in node.borrowed]
        gathers = []
        for i, outlet in enumerate(outlets):
            parts = [traces for number, traces in taken if number == i]
            facts = run.job.collected_facts(i)
            joined = _core.concatenate(parts or [_core.blank(0, facts.samples, facts.dt)])
            gather = Gather._of(joined, facts)
            gather._statistics = run.job.tallies_of(names[outlet.node])
            gather._is_joined = len(parts) > 1
            if any(np.may_share_memory(gather.samples, one) for one in borrowed):
                gather.samples = gather.samples.copy()
            gathers.append(gather)
        return gathers


def _statistics_of(sinks: list[Node], drained: Outlet | None = None, **settings: Any) -> Statistics:
    with Run() as run:
        names = build(run, [drained.node] if drained else sinks)
        if drained:
            run.job.drain(drained.name(names))
        run.start(Aim.statistics, **settings)
        run.take_all()
    statistics = json.loads(run.statistics)
    statistics["nodes"] = [node for node in statistics["nodes"] if node["type"] != "collect"]
    return statistics


def sinks_wait() -> bool:
    return _deferred.get() is not None


def run_sink(node: Node) -> Statistics:
    if (deferred := _deferred.get()) is None:
        return _statistics_of([node])
    deferred[0].append(node)
    return deferred[1]


def stream(gathers: Iterable[Gather]) -> Stream:
    """A stream of your own gathers, which share one time axis.

    A generator, or any other iterable than a list or a tuple, is read as the flow runs, and once.
    """
    return gathers if isinstance(gathers, Stream) else streams_from([outlet_of(gathers, True)])[0]


def outlet_of(given: object, for_later: bool) -> Outlet:
    if isinstance(given, Stream):
        return given._outlet
    if isinstance(given, Gather):
        return Outlet(Held([given], for_later))
    if isinstance(given, list | tuple):
        return Outlet(Held(given, for_later))
    if isinstance(given, Iterable) and not isinstance(given, str) and not hasattr(given, "shape"):
        return Outlet(Supplied.of(iter(given)))
    advice = "gf.Gather(samples, dt=...) makes one"
    if isinstance(given, str | os.PathLike):
        advice = "a parameter goes by its name, as in path=..., and gf.read(path) makes a stream"
    raise TypeError(f"give a Gather or a Stream, not {type(given).__name__}; {advice}")


def run(
    flow: File | Stream,
    params: Mapping[str, Any] | None = None,
    *,
    report: File | None = None,
    resume: bool = False,
) -> Statistics:
    """Runs a flow file as `gatherflow run` does, and returns what `--stats` would write.

    A stream is run for its statistics and its nodes' own files, such as the picks of a scan.

    Parameters
    ----------
    params
        Values for the file's `[params]`.
    report
        An HTML file to write.
    resume
        Goes on from an interrupted run of the file.
    """
    settings: dict[str, Any] = {"figures": True, "report": os.fsdecode(report or "")}
    if isinstance(flow, Stream):
        if params or resume:
            raise TypeError("params and resume are for flow files, and this is a stream")
        return _statistics_of([], flow._outlet, **settings)
    with Run() as whole:
        whole.job.load(os.fsdecode(flow), plain(params or {}, "params"))
        whole.start(Aim.statistics, resume=resume, **settings)
        whole.take_all()
        return json.loads(whole.statistics)


@contextlib.contextmanager
def together(report: File | None = None) -> Iterator[Statistics]:
    """Makes one run, at the end of the block, of all that is written or plotted in it.

    What they share is computed once, and their files appear all or not at all. The dictionary that
    the block gets is then filled with the statistics.
    """
    if sinks_wait():
        raise FlowError("one gf.together block cannot lie inside another")
    statistics: Statistics = {}
    sinks: list[Node] = []
    token = _deferred.set((sinks, statistics))
    try:
        yield statistics
    except BaseException:
        for node in sinks:
            node.is_used = True
        raise
    finally:
        _deferred.reset(token)
    if sinks or report:
        statistics.update(_statistics_of(sinks, figures=True, report=os.fsdecode(report or "")))


def info(path: File) -> dict[str, Any]:
    """What `gatherflow info --json` says of a seismic file: its layout, times and headers."""
    return json.loads(_core.info(os.fsdecode(path)))
