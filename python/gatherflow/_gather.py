"""Gathers, as NumPy arrays."""

from __future__ import annotations

import contextvars
import copy
import difflib
import itertools
import tempfile
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

import gatherflow._core as _core
from gatherflow._errors import DataError, FlowError, warn

# They are set before the fields that they scale.
_SCALARS = ("scalco", "scalel", "sctrh")
_SHARING_A_SCALAR = {
    "scalco": {"sx", "sy", "gx", "gy", "cdpx", "cdpy"},
    "scalel": {"gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"},
}
# A gather's samples decide these, whatever the headers' bytes hold.
_OF_THE_SAMPLES = ("ns", "dt")
# Coordinates of seven digits keep two decimals, which is no cause for a warning.
_HARMLESS_ROUNDING = 0.0051


def declare_header(name: str) -> None:
    """Adds a header that holds any finite number, to all gathers and streams of this process.

    Files have no place for it, unless `write` is given one in `headers`.
    """
    _core.declare_header(name)


def header_names() -> list[str]:
    return [*_core.standard_headers(), *_core.own_headers()]


def unknown_header(name: str) -> KeyError:
    close = difflib.get_close_matches(name, header_names(), n=1)
    advice = f"did you mean '{close[0]}'?" if close else "gf.declare_header adds one of your own"
    return KeyError(f"there is no header '{name}'; {advice}")


def _real_array(values: ArrayLike, what: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise ValueError(f"{what}: some values are masked; say what they are, as by .filled(0)")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what}: {array.dtype} is not a type of real numbers")
    return array


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def _as_samples(samples: ArrayLike) -> NDArray[np.float32]:
    array = _real_array(samples, "samples")
    if array.ndim == 2 and getattr(samples, "dims", [None])[0] == "time":
        raise ValueError("samples: time is the first dimension; give [trace, sample], as by .T")
    if array.ndim not in (1, 2) or array.shape[-1] == 0:
        raise ValueError(f"samples: the shape is {array.shape}; give [trace, sample], or one trace")
    return _read_only(np.require(np.atleast_2d(array), np.float32, ("C", "A")))


def _warn_of_rounding(name: str, wanted: NDArray[Any], stored: NDArray[Any]) -> None:
    errors = np.abs(stored - wanted)
    if not errors.any():
        return
    spread = np.ptp(wanted)
    if errors.max() > (
        min(_HARMLESS_ROUNDING, spread / 1000) if spread > 0 else _HARMLESS_ROUNDING
    ):
        worst = errors.argmax()
        warn(f"the header '{name}' rounds its values: {wanted[worst]} is {stored[worst]}")


def require_interval(dt: float) -> float:
    if not 0 < dt < 1:
        raise FlowError(f"dt: {dt} is not allowed; give a time in seconds, above 0 and below 1")
    return float(str(dt)) if isinstance(dt, np.floating) else float(dt)  # float32(0.004) is 0.004


class _Columns(dict[str, NDArray[Any]]):
    def __setitem__(self, name: str, values: Any) -> None:
        raise TypeError(f"this is a copy of the headers; set one as gather[{name!r}] = ...")

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class Gather:
    """Traces of one length and sample interval, with their headers.

    Parameters
    ----------
    samples
        [trace, sample], of any real type. An array of float32 in C order is not copied.
    dt
        The sample interval, in seconds.
    start
        The time of the first sample, in seconds. It sets the header `delrt`.
    **headers
        By their Seismic Unix names: a number for all traces, or one for each. The others are 0.

    `gather["offset"]` is a header's column, and `gather[::2]` or `gather[mask]` some of the traces.
    Arrays that a gather gives are read-only, since gathers share them: assign new ones, as in
    `gather.samples = 2 * gather.samples` and `gather["cdp"] = 7`.
    """

    _is_joined = False  # of several gathers of a stream

    def __init__(
        self, samples: ArrayLike, dt: float, start: float | None = None, **headers: ArrayLike
    ) -> None:
        if isinstance(samples, Gather):
            raise TypeError("samples: give its .samples; copy.copy(gather) keeps the headers too")
        self._samples = _as_samples(samples)
        self._dt = require_interval(dt)
        self._headers = _core.blank(len(self._samples), 0, self._dt)
        self._facts: Any = None  # of the stream that it came from
        self._has_new_headers = True
        self._is_frozen = False  # nobody can write to the samples
        self._statistics: dict[str, Any] = {}
        if start is not None:
            if "delrt" in headers:
                raise TypeError("give start or delrt, not both")
            headers["delrt"] = 1000 * start
        for name in sorted(headers, key=lambda name: name not in _SCALARS):
            self[name] = headers[name]

    @classmethod
    def _of(cls, traces: Any, facts: Any) -> Gather:
        made = cls.__new__(cls)
        vars(made).update(
            _samples=traces.samples(),
            _dt=traces.dt,
            _headers=traces,
            _facts=facts,
            _statistics={},
            _has_new_headers=False,
            _is_frozen=True,
        )
        return made

    def _traces(self, for_later: bool) -> Any:
        """For the library. What it keeps `for_later` must not change when the user's array does."""
        if self._is_frozen and self._headers.sample_count and self._headers.dt == self._dt:
            return self._headers  # which still has these samples
        return self._headers.with_samples(self._samples, self._dt, self._is_frozen or not for_later)

    def _as_they_came(self) -> list[Gather]:
        """The gathers that were joined into this one, unless they were a section's traces."""
        if not (self._is_joined and self._facts.keys) or self._facts.single_traces:
            return [self]
        changes = np.diff([self[key] for key in self._facts.keys]).any(axis=0)
        edges = [0, *(np.flatnonzero(changes) + 1), len(self)]
        return [self[start:end] for start, end in itertools.pairwise(edges)]

    def __setattr__(self, name: str, value: Any) -> None:
        if name[0] != "_" and name not in ("samples", "dt"):
            header = "delrt" if name in ("start", "times") else name
            raise AttributeError(f"only samples and dt can be set so; try gather[{header!r}] = ...")
        super().__setattr__(name, value)

    def _drop_old_samples(self) -> None:
        self._headers = self._headers.headers_of(np.arange(len(self), dtype=np.uintp))

    @property
    def samples(self) -> NDArray[np.float32]:
        """[trace, sample]."""
        return self._samples

    @samples.setter
    def samples(self, samples: ArrayLike) -> None:
        array = _as_samples(samples)
        if len(array) != len(self):
            raise ValueError(
                f"samples: {len(array)} traces cannot take the headers of {len(self)}; "
                "choose traces first, as by gather[mask], or make a new Gather"
            )
        self._drop_old_samples()
        self._samples, self._is_frozen = array, False

    @property
    def dt(self) -> float:
        """The sample interval, in seconds."""
        return self._dt

    @dt.setter
    def dt(self, dt: float) -> None:
        self._dt = require_interval(dt)

    @property
    def times(self) -> NDArray[np.float64]:
        """Of the samples, in seconds. Raises DataError unless the live traces share them."""
        starts = self["delrt"] / 1000
        is_shared = len(starts) > 0 and (starts == starts[0]).all()
        start = starts[0] if is_shared else self._traces(for_later=False).start()
        return start + self._dt * np.arange(self._samples.shape[1], dtype=np.float64)

    @property
    def headers(self) -> dict[str, NDArray[Any]]:
        """The columns that are not all zero, as `pandas.DataFrame` takes them."""
        columns = {name: self[name] for name in header_names() if name not in _OF_THE_SAMPLES}
        return _Columns({name: column for name, column in columns.items() if column.any()})

    @property
    def picks(self) -> NDArray[np.float64]:
        """A row of [time, velocity] for each pick of a `velocity_scan`, as `nmo` takes them."""
        if self._is_joined:
            raise DataError(
                "several gathers were joined here; loop over the stream for their picks"
            )
        return np.array(self._headers.marks(), np.float64).reshape(-1, 2)

    @property
    def statistics(self) -> dict[str, Any]:
        """Of the call that gave this gather: its `counts` and `totals`, such as an SNR."""
        return self._statistics

    def __len__(self) -> int:
        return len(self._samples)

    __iter__ = None  # it would be unclear whether traces or headers' names come

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: slice | ArrayLike) -> Gather: ...
    def __getitem__(self, key: Any) -> NDArray[Any] | Gather:
        if isinstance(key, str):
            return self._column(key)
        if isinstance(key, tuple):
            raise IndexError("a gather has one index, its traces; gf.select cuts a window of time")
        chosen = np.arange(len(self), dtype=np.uintp)[key].flatten()
        part = copy.copy(self)
        part._headers = self._headers.headers_of(chosen)
        part._samples = _as_samples(self._samples[key if isinstance(key, slice) else chosen])
        return part

    def _column(self, name: str) -> NDArray[Any]:
        if name in _OF_THE_SAMPLES:
            value = self._samples.shape[1] if name == "ns" else round(self._dt * 1e6)
            return _read_only(np.full(len(self), value))
        try:
            column = self._headers.column(name)
        except KeyError:
            raise unknown_header(name) from None
        return _read_only(column.astype(np.int64)) if _core.holds_integers(name) else column

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        if not isinstance(name, str):
            raise TypeError("only a header can be set, by its name; assign samples to .samples")
        if name in _OF_THE_SAMPLES:
            raise ValueError(f"'{name}' follows from the gather's samples and dt; set those")
        given = _real_array(values, name)
        if given.shape not in ((), (len(self),)):
            raise ValueError(f"{name}: the shape is {given.shape}, for {len(self)} traces")
        wanted = np.full(len(self), given, np.float64)
        self._drop_old_samples()
        try:
            changed = self._headers.with_column(name, wanted)
        except KeyError:
            raise unknown_header(name) from None
        if given.dtype.kind == "f":
            _warn_of_rounding(name, wanted, changed.column(name))
        for scalar, fields in _SHARING_A_SCALAR.items():
            if name in fields and (changed.column(scalar) > self._headers.column(scalar)).any():
                for other in fields - {name}:
                    _warn_of_rounding(other, self._headers.column(other), changed.column(other))
        self._headers, self._has_new_headers = changed, True

    def __copy__(self) -> Gather:
        same = type(self).__new__(type(self))
        same.__dict__.update(self.__dict__)
        return same

    def __reduce__(self) -> tuple[Any, ...]:
        self._drop_old_samples()
        return _blank_with_own_headers, (_core.own_headers(),), self.__dict__

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _samples=_as_samples(state["_samples"]), _is_frozen=False)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._samples, dtype) if copy else np.asarray(self._samples, dtype)

    def __repr__(self) -> str:
        text = f"<Gather of {len(self)} × {self._samples.shape[1]} samples at {self._dt:g} s"
        for name in ("fldr", "cdp", "iline", "xline", "offset"):
            if (column := self[name]).any():
                low, high = column.min(), column.max()
                text += f", {name} {low}" + (f" to {high}" if high > low else "")
        return text + ">"

    def _repr_png_(self) -> bytes | None:
        from gatherflow._nodes import node_function  # which is built on this class

        if len(self) == 0 or not np.isfinite(self._samples).all():
            return None
        with tempfile.TemporaryDirectory() as folder:
            picture = Path(folder, "gather.png")
            # Outside any `together` block.
            contextvars.Context().run(node_function("plot"), self, path=picture)
            return picture.read_bytes()

    def to_xarray(self) -> Any:
        """An `xarray.DataArray` on the same samples, by `trace` and `time`, with the headers."""
        import xarray

        columns = {name: ("trace", column) for name, column in self.headers.items()}
        coordinates = {"time": ("time", self.times, {"units": "s"}), **columns}
        return xarray.DataArray(
            self._samples, coordinates, ("trace", "time"), attrs={"dt": self.dt}
        )


def _blank_with_own_headers(names: list[str]) -> Gather:
    """A pickle holds the values of own headers by their order."""
    for name in names:
        declare_header(name)
    if _core.own_headers()[: len(names)] != names:
        raise DataError(f"the gather's own headers are {names}; declare them first, in that order")
    return Gather.__new__(Gather)
