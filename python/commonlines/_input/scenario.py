"""A stop or a network, from a file, a dict or a data frame."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from .. import _native, _paths
from .._paths import PathLike
from .options import arguments
from .tables import Rows, is_frame

if TYPE_CHECKING:
    import pandas

    ScenarioLike: TypeAlias = "PathLike | Mapping[str, Any] | pandas.DataFrame | Scenario"
    TripsLike: TypeAlias = PathLike | pandas.DataFrame | pandas.Series[Any] | Sequence[Mapping[str, Any]]


class Scenario:
    """A stop or a network that has been read and checked. `load` and `gtfs` make one."""

    def __init__(self, case: _native.Case, files: Iterable[PathLike] = ()) -> None:
        self._case = case
        self._files = _paths.anchored([*case.files, *files])

    @property
    def name(self) -> str:
        return self._case.name

    @property
    def is_network(self) -> bool:
        return self._case.is_network

    def to_dict(self) -> dict[str, Any]:
        """The scenario's keys, to change and solve again. Times are hours, and every trip is listed.

        `model`, `capacity`, `beta` and `formula` stand at the top if all lines share them. Otherwise
        each line has its own, which wins over one at the top.
        """
        found: dict[str, Any] = json.loads(self._case.json())
        for key in ("model", "capacity", "beta", "formula"):
            values = {line.get(key) for line in found["lines"]}
            if len(values) == 1 and None not in values:
                for line in found["lines"]:
                    found[key] = line.pop(key)
        return found

    def save(self, path: PathLike) -> None:
        """Writes it as a `.json` file."""
        _paths.extension(path, [".json"])
        _paths.write(path, self._case.json(), self._files)

    def __getstate__(self) -> tuple[dict[str, Any], tuple[str, ...]]:
        return self.to_dict(), self._files

    def __setstate__(self, state: tuple[dict[str, Any], tuple[str, ...]]) -> None:
        # Its warnings were given when it was first read.
        self._case, self._files = _native.Case(state[0], arguments(warn=None)), state[1]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._case.json() == other._case.json()

    def __hash__(self) -> int:
        return hash(self._case.json())

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: a {'network' if self.is_network else 'stop'}>"


def source(scenario: object) -> object:
    """What the compiled module takes for it."""
    if isinstance(scenario, dict):
        return scenario
    if isinstance(scenario, Scenario):
        return scenario._case
    if is_frame(scenario):
        return _native.Csv(Rows.of_table(scenario).csv())
    return _paths.path_of("scenario", scenario) if _paths.is_path(scenario) else scenario


def load(scenario: ScenarioLike, *, demand: float | None = None, trips: TripsLike | None = None) -> Scenario:
    """Reads and checks a scenario once, for many jobs.

    It is a path, a dict with a scenario's keys, or a data frame with a row for each line of a stop.
    `trips` replace a network's own. `demand` replaces a stop's, and is the total of a network's trips.
    """
    if isinstance(scenario, Scenario) and demand is None and trips is None:
        return scenario
    table: str | _native.Csv | None = None
    if trips is not None:
        table = _paths.path_of("trips", trips) if _paths.is_path(trips) else _native.Csv(Rows.of_trips(trips).csv())
    case = _native.Case(source(scenario), arguments(demand=demand, trips=table))
    return Scenario(case, scenario._files if isinstance(scenario, Scenario) else ())
