"""A JSON object as attributes, converted as its class's annotations say."""

import copy
import functools
import keyword
import reprlib
import types
import typing
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

    Vector: TypeAlias = NDArray[numpy.float64]
else:
    # NumPy is imported with the first vector, so that the command starts quickly.
    Vector = type("Vector", (), {})

MaybeNone: TypeAlias = Any
"""Marks a value that is `None` so seldom that a type checker should not ask for a test at each use."""

_Converter: TypeAlias = Callable[[Any], Any]
_UNIONS = (typing.Union, types.UnionType)
_ABSENT = (type(None), MaybeNone)


def vector(values: list[float]) -> Vector:
    import numpy

    return numpy.array(values, dtype=numpy.float64)


def _converter(annotation: Any) -> _Converter:
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in _UNIONS:
        return _converter(next(part for part in parts if part not in _ABSENT))
    if origin is list:
        convert = _converter(parts[0])
        return lambda values: [convert(value) for value in values]
    if annotation is Vector:
        return vector
    is_record = origin is None and isinstance(annotation, type) and issubclass(annotation, Record)
    return annotation if is_record else copy.deepcopy


def _attribute(key: str) -> str:
    return key + "_" if keyword.iskeyword(key) else key


def _brief(attribute: object, value: object) -> str:
    """`value` is the attribute as it stood in the JSON."""
    if isinstance(attribute, Record):
        return f"{type(attribute).__name__}(...)"
    if isinstance(attribute, list) and attribute and isinstance(attribute[0], Record):
        return f"[{len(attribute)} x {type(attribute[0]).__name__}]"
    return repr(value) if isinstance(value, str) else reprlib.repr(value)


@functools.cache
def _fields(kind: type) -> tuple[dict[str, _Converter], dict[str, None]]:
    """Each attribute's converter, and those that are `None` where the JSON leaves them out."""
    hints = typing.get_type_hints(kind)
    may_be_none = [
        name
        for name, hint in hints.items()
        if typing.get_origin(hint) in _UNIONS and any(part in _ABSENT for part in typing.get_args(hint))
    ]
    return {name: _converter(hint) for name, hint in hints.items()}, dict.fromkeys(may_be_none)


class Record:
    """Its attributes are the JSON's keys. `from` and `class` are `from_` and `class_`, or `record["from"]`."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values
        converters, absent = _fields(type(self))  # type: ignore[arg-type]
        vars(self).update(absent)
        for key, value in values.items():
            name = _attribute(key)
            vars(self)[name] = vars(self)[key] = None if value is None else converters[name](value)

    def to_dict(self) -> dict[str, Any]:
        """The command line's JSON, as dicts, lists, numbers and strings."""
        return copy.deepcopy(self._values)

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __contains__(self, key: object) -> bool:
        return key in self._values

    # Without this, Python would iterate by `record[0]`.
    __iter__ = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._values == other._values

    def __repr__(self) -> str:
        shown = (f"{_attribute(key)}={_brief(self[key], value)}" for key, value in self._values.items())
        return f"{type(self).__name__}({', '.join(shown)})"
