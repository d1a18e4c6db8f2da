"""Values of other types as the built-in ones that the compiled module reads.

Each function takes one step, and returns the value itself if it knows none.
"""

import datetime
import decimal
import numbers
import os
from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from typing import Any

from .._messages import refused
from .tables import Rows, is_frame, is_missing, is_series, is_unlabelled, time_text


class _Numbered(list[object]):
    """Values that pandas labels 0, 1, 2. They go by those labels if the subscripts are the same, or else in order."""

    is_numbered = True


def _sorted(members: AbstractSet[Any]) -> list[object]:
    """A set's own order differs from one process to the next."""
    try:
        return sorted(members)
    except TypeError:
        return sorted(members, key=repr)


def _by_label(labels: Iterable[object], values: Iterable[object]) -> dict[object, object]:
    found: dict[object, object] = {}
    for label, value in zip(labels, values):
        if label in found:
            raise refused(f"the label {label!r} is in an index twice", "keep one of its rows")
        found[label] = value
    return found


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    # NumPy would give a time as a bare count of nanoseconds.
    if getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M"):
        return list(value) if isinstance(value, Iterable) and getattr(value, "shape", ()) != () else value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        return float(value)
    if hasattr(value, "tolist") and not isinstance(value, numbers.Complex):
        return value.tolist()
    return list(value) if isinstance(value, range) else value


def in_scenario(value: object, key: str) -> object:
    """`key` is the one that the value stands under, and is empty for the scenario itself."""
    if is_missing(value):
        return None
    if is_frame(value) and key == "stops":
        stops = value.set_index("id") if "id" in value.columns else value
        return _by_label(stops.index, Rows.of(stops.reset_index(drop=True), None).records())
    if key == "trips" and (is_frame(value) or is_series(value)):
        return Rows.of_trips(value).trips()
    if is_frame(value):
        return (Rows.of_lines(value) if key == "lines" else Rows.of(value, None)).records()
    if is_series(value) and key in ("", "lines"):
        return {name: cell for name, cell in value.items() if not is_missing(cell)}
    if isinstance(value, AbstractSet) and key not in ("stops", "travel_times"):
        return _sorted(value)
    if isinstance(value, datetime.timedelta | datetime.time):
        return time_text(value)
    if type(value).__name__ == "timedelta64":
        import numpy

        return f"{value / numpy.timedelta64(1, 's'):.6f} s"  # type: ignore[operator]
    return os.fsdecode(value) if isinstance(value, os.PathLike) else _plain(value)


def in_data(value: object, key: str) -> object:
    """`key` is `set` for a set's members. A parameter takes a series or a frame by its labels."""
    if key == "set" and is_frame(value):
        return list(value.itertuples(index=False, name=None))
    if key == "set":
        return _sorted(value) if isinstance(value, AbstractSet) else _plain(value)
    if is_frame(value):
        if is_unlabelled(value.index) and is_unlabelled(value.columns):
            return _Numbered(value.to_numpy().tolist())
        return _by_label(value.index, (_by_label(value.columns, row) for row in value.itertuples(index=False)))
    if is_series(value):
        return _Numbered(value.tolist()) if is_unlabelled(value.index) else _by_label(value.index, value.tolist())
    return _plain(value)
