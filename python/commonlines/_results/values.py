"""The entries of an indexed variable or constraint."""

from __future__ import annotations

import numbers
import re
from typing import TYPE_CHECKING, Any

from .record import vector

if TYPE_CHECKING:
    import pandas


def _label(key: object) -> str:
    if isinstance(key, tuple):
        return ",".join(map(_label, key))
    return str(key).removesuffix(".0") if isinstance(key, numbers.Real) else str(key)


def _member(text: str) -> str | int | float:
    if re.fullmatch(r"0|-?[1-9][0-9]*", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?(0|[1-9][0-9]*)\.[0-9]*[1-9]", text) else text


class Values(dict[str, float]):
    """By the JSON's labels. `x["1,2"]` is also `x[1, 2]`, and NumPy takes the whole as a vector."""

    def __getitem__(self, key: object) -> float:
        return super().__getitem__(_label(key))

    def __contains__(self, key: object) -> bool:
        return super().__contains__(_label(key))

    def get(self, key: object, default: Any = None, /) -> Any:
        return super().get(_label(key), default)

    def by_subscript(self) -> dict[Any, float]:
        """With numbers as numbers, and a tuple for several subscripts. Labels are split at commas if all split alike."""
        rows = [[label] if "{" in label else label.split(",") for label in self]
        widths = set(map(len, rows))
        keys = (
            [tuple(map(_member, row)) for row in rows] if len(widths) == 1 and 1 not in widths else map(_member, self)
        )
        return dict(zip(keys, self.values()))

    def to_series(self) -> pandas.Series[float]:
        """Indexed as `by_subscript`. It needs pandas."""
        import pandas

        return pandas.Series(self.by_subscript(), dtype=float)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return vector(list(self.values())).astype(dtype or float)
