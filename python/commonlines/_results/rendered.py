"""A result's forms: text, HTML, figures, a data frame and a file."""

from __future__ import annotations

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from .. import _native, _paths
from .._paths import PathLike
from .figures import Figures, drawn
from .record import Record

if TYPE_CHECKING:
    import pandas


class Rendered:
    """Each form is made by the library when it is first needed. A pickle holds them all."""

    _EXTENSIONS: ClassVar[tuple[str, ...]] = (".json", ".csv")

    def __init__(self, views: _native.Views, inputs: tuple[str, ...]) -> None:
        self._views, self._inputs = views, inputs

    @cached_property
    def is_success(self) -> bool:
        """Whether the command would exit with 0. `bool()` of the result says the same."""
        return self._views.is_success()

    @cached_property
    def _json(self) -> str:
        return self._views.json()

    @cached_property
    def _text(self) -> str:
        return self._views.text()

    @cached_property
    def _html(self) -> str:
        return self._views.html()

    @cached_property
    def _csv(self) -> str:
        return self._views.csv()

    @cached_property
    def _columns(self) -> list[tuple[str, bytes | list[Any]]]:
        return self._views.columns()

    @cached_property
    def _figures(self) -> Figures:
        return drawn(self._views.figures(), self._inputs)

    def save(self, path: PathLike) -> None:
        """Writes what `--format json` or `--format csv` prints, by the path's extension."""
        is_csv = _paths.extension(path, self._EXTENSIONS) == ".csv"
        _paths.write(path, self._csv if is_csv else self._json, self._inputs)

    def __getstate__(self) -> dict[str, Any]:
        forms = [name for name, member in vars(Rendered).items() if isinstance(member, cached_property)]
        state = {name: getattr(self, name) for name in forms} | vars(self)
        state.pop("_views", None)
        return state

    def __bool__(self) -> bool:
        return self.is_success

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        return self._html + self._figures._repr_html_()


class Tabular(Rendered):
    def to_frame(self) -> pandas.DataFrame:
        """The rows of `--format csv`, with all digits. It needs pandas."""
        try:
            import pandas
        except ImportError as cause:
            raise ImportError("to_frame() needs pandas: install it with `pip install pandas`") from cause
        import numpy

        columns = [
            pandas.Series(numpy.frombuffer(cells).copy() if isinstance(cells, bytes) else cells, name=title)
            for title, cells in self._columns
        ]
        return pandas.concat(columns, axis=1)


class Result(Rendered, Record):
    """A result whose JSON is one object."""

    def __init__(self, views: _native.Views, inputs: tuple[str, ...]) -> None:
        Rendered.__init__(self, views, inputs)
        # The hook runs Python between objects, so a long parse sees Ctrl-C and lets other threads run.
        Record.__init__(self, json.loads(self._json, object_hook=lambda parsed: parsed))
