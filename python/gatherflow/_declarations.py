"""A node type's declaration, as a Python signature and a docstring."""

import inspect
import keyword
import textwrap
import tomllib
from collections.abc import Iterator
from typing import Any

import gatherflow._core as _core

Kind = _core.Kind

_PLAIN = {Kind.boolean: "bool", Kind.integer: "int", Kind.real: "float"}
_PLAIN |= {Kind.text: "str", Kind.header: "str", Kind.node: "Stream"}
_PLAIN |= dict.fromkeys((Kind.input_file, Kind.output_file), "str | PathLike[str]")


class Code(str):
    """An annotation, which a signature shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


def python_name(name: str) -> str:
    return name + "_" if keyword.iskeyword(name) or name in ("port", "data", "inputs") else name


def _holds_numbers(type_: Any) -> bool:
    return type_.kind in (Kind.integer, Kind.real) or (
        type_.kind in (Kind.list, Kind.tuple) and all(map(_holds_numbers, type_.parts))
    )


def _alternatives(type_: Any) -> list[str]:
    if type_.kind in _PLAIN:
        return _PLAIN[type_.kind].split(" | ")
    if type_.kind == Kind.literal:
        return [f"Literal[{', '.join(map(repr, type_.literals))}]"]
    if type_.kind == Kind.either:
        return [one for part in type_.parts for one in _alternatives(part)]
    if type_.kind in (Kind.table, Kind.map):
        takes_estimate = any(field.type.kind == Kind.node for field in type_.fields)
        return ["Mapping[str, Any]", *["Stream"] * takes_estimate]
    elements = dict.fromkeys(one for part in type_.parts for one in _alternatives(part))
    return [f"Sequence[{' | '.join(elements)}]", *["NDArray[Any]"] * _holds_numbers(type_)]


def output_files(type_: Any) -> list[Any]:
    """The parameters that name a file to write."""
    return [one for one in type_.parameters if one.type.kind == Kind.output_file]


def runs_at_once(type_: Any) -> bool:
    """True of the nodes whose only purpose is a file, such as write and plot."""
    is_onlooker = type_.passes_through and any(one.required for one in output_files(type_))
    return not type_.ports or is_onlooker


def positional_parameter(type_: Any) -> str | None:
    """The first, if it is required, may follow the inputs: gf.read("line.sgy")."""
    first = type_.parameters[:1]
    is_fixed = type_.fewest_inputs == type_.most_inputs
    return first[0].name if is_fixed and first and first[0].required else None


def signature(
    type_: Any, takes: str = "Gather | Stream", port: str = "str | Sequence[str]", gives: str = ""
) -> inspect.Signature:
    """Unless `port` may be a str, it is required."""
    slot = inspect.Parameter
    slots = []
    if type_.fewest_inputs != type_.most_inputs:
        slots.append(slot("inputs", slot.VAR_POSITIONAL, annotation=Code(takes)))
    else:
        names = ["data", *(f"data{i + 2}" for i in range(type_.most_inputs - 1))]
        for name in names[: type_.most_inputs]:
            slots.append(slot(name, slot.POSITIONAL_ONLY, annotation=Code(takes)))
    for one in type_.parameters:
        is_positional = one.name == positional_parameter(type_)
        may_be_none = not one.required and one.default is None
        annotation = " | ".join(dict.fromkeys([*_alternatives(one.type), *["None"] * may_be_none]))
        slots.append(
            slot(
                python_name(one.name),
                slot.POSITIONAL_OR_KEYWORD if is_positional else slot.KEYWORD_ONLY,
                default=slot.empty if one.required else one.default,
                annotation=Code(annotation),
            )
        )
    if not runs_at_once(type_):
        default = type_.ports[0].name if port.startswith("str") else slot.empty
        slots.append(slot("port", slot.KEYWORD_ONLY, default=default, annotation=Code(port)))
    if not type_.ports:
        gives = "dict[str, Any]"
    usual = "Gather | Stream" if type_.most_inputs else "Stream"
    return inspect.Signature(slots, return_annotation=Code(gives or usual))


def _wrapped(text: str, indent: int = 0) -> str:
    return textwrap.fill(text, 96, initial_indent=" " * indent, subsequent_indent=" " * indent)


def _entries(parameters: list[Any], prefix: str = "") -> Iterator[str]:
    def tables_in(type_: Any) -> Iterator[Any]:
        yield type_
        for part in type_.parts:
            yield from tables_in(part)

    for one in parameters:
        name = f"{prefix}[{one.name!r}]" if prefix else python_name(one.name)
        default = "" if one.default is None else f"; default {one.default!r}"
        yield f"{name} : {one.type}{'; required' * one.required}{default}\n{_wrapped(one.doc, 4)}"
        for table in tables_in(one.type):
            yield from _entries([one for one in table.fields if one.type.kind != Kind.node], name)


def _example(type_: Any) -> str:
    try:
        given = tomllib.loads(type_.example)
    except tomllib.TOMLDecodeError:
        return type_.example
    inputs = given.pop("input", ["data"] * type_.fewest_inputs)
    own = given.pop("flow", {}).get("headers", [])
    lines = [f">>> gf.declare_header({name!r})" for name in own]
    words = [name.replace(".", "_") for name in ([inputs] if isinstance(inputs, str) else inputs)]
    words += [f"{python_name(name)}={value!r}" for name, value in given.items()]
    return "\n".join([*lines, f">>> gf.{python_name(type_.name)}({', '.join(words)})"])


def docstring(type_: Any) -> str:
    parts = [_wrapped(type_.summary + "."), _wrapped(type_.description)]
    entries = list(_entries(type_.parameters))
    if any("= NODE" in entry for entry in entries):
        parts.append("In place of { from = NODE }, give the stream that the node's function made.")
    if runs_at_once(type_):
        gives = "its first input" if type_.ports else "the run's statistics"
        parts.append(f"It runs at once, on a stream too, and returns {gives}.")
    else:
        ports = [_wrapped(f"{port.name!r}: {port.doc}", 4) for port in type_.ports]
        entries.append("\n".join(["port : what to return; a list of them gives a tuple", *ports]))
    if entries:
        parts.append("\n".join(["Parameters", "----------", *entries]))
    parts.append(f"Examples\n--------\n{_example(type_)}")
    return "\n\n".join(filter(None, parts))
