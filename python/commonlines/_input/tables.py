"""Data frames as a scenario's lists, and as the CSV that the library's tables come in."""

from __future__ import annotations

import csv
import datetime
import io
import math
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeGuard

from .. import _native
from .._messages import refused

if TYPE_CHECKING:
    import pandas

# An index with one of these names is that column. Any other names the lines.
_LINE_KEYS = ("name", "travel_time", "frequency", "headway", "capacity", "model", "beta", "formula")


def is_frame(value: object) -> TypeGuard[pandas.DataFrame]:
    """Nobody has a frame without pandas, so it is never imported to ask."""
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_series(value: object) -> TypeGuard[pandas.Series[Any]]:
    return isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def is_missing(value: object) -> bool:
    marks = (None, *(getattr(sys.modules.get("pandas"), name, None) for name in ("NA", "NaT")))
    return any(value is mark for mark in marks) or isinstance(value, float) and math.isnan(value)


def is_unlabelled(index: pandas.Index[Any]) -> bool:
    """Whether it is the 0, 1, 2 that pandas gives unasked."""
    import pandas

    return isinstance(index, pandas.RangeIndex) and index.name is None and (index.start, index.step) == (0, 1)


def time_text(time: datetime.timedelta | datetime.time) -> str:
    return time.isoformat() if isinstance(time, datetime.time) else f"{time.total_seconds():.6f} s"


def _key(title: object) -> str:
    word = str(title).strip().lower()
    return {"line": "name", "origin": "from", "destination": "to"}.get(word, word)


def _trip_key(title: object) -> str:
    """A demand's title that says more may hold a unit, which a key cannot."""
    key = _native.trip_key(str(title))
    return key if key in ("from", "to") or key and str(title).strip().isalpha() else _key(title)


def _is_turned(first: object, second: object) -> bool:
    """Whether the names of two axes put the destinations first."""
    return _trip_key(first) == "to" or _trip_key(second) == "from"


def _cell(value: object) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, datetime.timedelta | datetime.time):
        return time_text(value)
    if isinstance(value, float):
        # The reader doubts three decimals, which could be a group of thousands.
        text = repr(float(value)).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if hasattr(value, "tolist"):
        return _cell(value.tolist())
    return "; ".join(map(_cell, value)) if isinstance(value, list | tuple) else str(value)


@dataclass
class Rows:
    titles: list[object]
    cells: list[list[object]]

    @classmethod
    def of(cls, frame: pandas.DataFrame, index_title: str | None) -> Rows:
        """The index gives the first columns if it has names, or else if it is given a title."""
        columns = [(title, column.tolist()) for title, column in frame.items()]
        for level, name in reversed(list(enumerate(frame.index.names))):
            title = index_title if name is None else name
            if title is not None and title not in frame.columns:
                columns.insert(0, (title, frame.index.get_level_values(level).tolist()))
        return cls([title for title, _ in columns], [list(row) for row in zip(*(cells for _, cells in columns))])

    @classmethod
    def of_table(cls, frame: pandas.DataFrame) -> Rows:
        """An index of words names the lines, unless it or a column says otherwise."""
        is_named = all(isinstance(label, str) for label in frame.index) and "name" not in map(_key, frame.columns)
        return cls.of(frame, "line" if is_named else None)

    @classmethod
    def of_lines(cls, frame: pandas.DataFrame) -> Rows:
        if frame.index.name is None or _key(frame.index.name) in _LINE_KEYS:
            return cls.of_table(frame)
        return cls.of(frame.rename_axis(None), None if "name" in map(_key, frame.columns) else "name")

    @classmethod
    def of_trips(cls, trips: object) -> Rows:
        """A long or square frame, a series by origin and destination, or a list of dicts."""
        if is_series(trips) and trips.index.nlevels == 2:
            levels = ["to", "from"] if _is_turned(*trips.index.names) else ["from", "to"]
            title = trips.name if _native.trip_key(str(trips.name)) == "demand" else "demand"
            return cls.of(trips.rename_axis(levels).to_frame(title), None)
        if is_frame(trips):
            rows = cls.of(trips, None)
            is_bare_square = is_unlabelled(trips.columns) and len(trips) == len(trips.columns)
            has_origins = is_bare_square or not is_unlabelled(trips.index)
            if {"from", "to"} <= set(map(_trip_key, rows.titles)) or not has_origins:
                return rows
            square = trips.T if _is_turned(trips.index.name, trips.columns.name) else trips
            return cls.of(square.rename_axis([None] * square.index.nlevels), "")
        if not (isinstance(trips, list | tuple) and all(isinstance(trip, Mapping) for trip in trips)):
            remedy = "give a path, a data frame, or a list of dicts with `from`, `to` and `demand`"
            raise refused("`trips` cannot be read", remedy)
        titles = list(dict.fromkeys(key for trip in trips for key in trip)) or ["from", "to", "demand"]
        return cls(titles, [[trip.get(title) for title in titles] for trip in trips])

    def records(self, key_of: Callable[[object], str] = _key) -> list[dict[str, object]]:
        """Each row by a scenario's keys, without its empty cells."""
        keys = [key_of(title) for title in self.titles]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise refused(f"a data frame has several columns for {twice[0]!r}", "keep one of them")
        return [{key: cell for key, cell in zip(keys, row) if not is_missing(cell)} for row in self.cells]

    def trips(self) -> list[dict[str, object]]:
        """As `records`, for a square table too."""
        if self.titles[:1] != [""]:
            return self.records(_trip_key)
        return [
            {"from": origin, "to": destination, "demand": demand}
            for origin, *demands in self.cells
            for destination, demand in zip(self.titles[1:], demands)
            if not is_missing(demand) and demand != 0
        ]

    def csv(self) -> str:
        text = io.StringIO()
        rows: Iterable[list[object]] = [self.titles, *self.cells]
        csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(_cell, row) for row in rows)
        return text.getvalue()
