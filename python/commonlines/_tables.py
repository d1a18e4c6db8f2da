"""Data frames as a scenario's lists, and as the CSV that the library's tables come in."""

from __future__ import annotations

import csv
import datetime
import io
import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeGuard

from ._messages import refused

if TYPE_CHECKING:
    import pandas

_KEYS = {"line": "name", "origin": "from", "destination": "to", "trips": "demand"}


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
    return _KEYS.get(word, word)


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
    def of_lines(cls, frame: pandas.DataFrame) -> Rows:
        """An index of words names the lines, unless a column does."""
        is_named = frame.index.inferred_type == "string" and "name" not in map(_key, frame.columns)
        return cls.of(frame, "line" if is_named else None)

    @classmethod
    def of_trips(cls, trips: object) -> Rows:
        """A long or square frame, a series by origin and destination, or a list of dicts."""
        if is_series(trips) and trips.index.nlevels == 2:
            has_roles = {"from", "to"} == set(map(_key, trips.index.names))
            return cls.of((trips if has_roles else trips.rename_axis(["from", "to"])).to_frame("demand"), None)
        if is_frame(trips):
            rows = cls.of(trips, None)
            has_no_origins = is_unlabelled(trips.index) and 0 not in trips.columns
            if rows.is_long() or has_no_origins:
                return rows
            # A pivot table says which way it runs.
            is_turned = _key(trips.index.name) == "to" or _key(trips.columns.name) == "from"
            return cls.of((trips.T if is_turned else trips).rename_axis([None] * trips.index.nlevels), "")
        if not (isinstance(trips, list | tuple) and all(isinstance(trip, Mapping) for trip in trips)):
            remedy = "give a path, a data frame, or a list of dicts with `from`, `to` and `demand`"
            raise refused("`trips` cannot be read", remedy)
        titles = list(dict.fromkeys(key for trip in trips for key in trip)) or ["from", "to", "demand"]
        return cls(titles, [[trip.get(title) for title in titles] for trip in trips])

    def is_long(self) -> bool:
        return {"from", "to"} <= set(map(_key, self.titles))

    def records(self) -> list[dict[str, object]]:
        """Each row by a scenario's keys, without its empty cells."""
        keys = [_key(title) for title in self.titles]
        if twice := [title for title, key in zip(self.titles, keys) if keys.count(key) > 1]:
            raise refused(f"the columns {twice[0]!r} and {twice[-1]!r} give the same key", "keep one of them")
        return [{key: cell for key, cell in zip(keys, row) if not is_missing(cell)} for row in self.cells]

    def trips(self) -> list[dict[str, object]]:
        """As `records`, for a square table too."""
        if self.titles[:1] != [""]:
            return self.records()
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
