"""Many scenarios, solved on all cores and kept in order."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

from .. import _native, _paths
from .._input.formulation import Models, named
from .._input.options import Claim, Engine, Progress, Variation, arguments
from .._input.scenario import Scenario, source
from .._input.tables import is_frame
from .._paths import PathLike
from .._results import parts
from .._results.rendered import Tabular

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._input.scenario import ScenarioLike


class Tally(NamedTuple):
    """How many records there are of each kind. `disagreeing` counts among the solved."""

    solved: int
    failed: int
    disagreeing: int


class BatchRecord(parts.Solved):
    """The keys of `solve`, for one scenario at one demand. One whose `status` is `error` has a `message` instead."""

    status: str
    message: str | None
    agree: bool | None
    routes: list[parts.Route] | None
    varied: dict[str, float] | None


class Batch(Tabular, Sequence[BatchRecord]):
    """A record for each scenario and demand, in input order."""

    _EXTENSIONS = (".csv", ".jsonl", ".json")

    def __init__(self, views: _native.Views, tally: Tally, inputs: tuple[str, ...]) -> None:
        super().__init__(views, inputs)
        self.solved, self.failed, self.disagreeing = tally

    @cached_property
    def _lines(self) -> list[str]:
        # Not `splitlines`, which also splits at characters that a name may hold.
        return self._json.split("\n")[:-1]

    def __len__(self) -> int:
        return self.solved + self.failed

    @overload
    def __getitem__(self, position: int) -> BatchRecord: ...
    @overload
    def __getitem__(self, position: slice) -> list[BatchRecord]: ...
    def __getitem__(self, position: int | slice) -> BatchRecord | list[BatchRecord]:
        if isinstance(position, slice):
            return [BatchRecord(json.loads(line)) for line in self._lines[position]]
        return BatchRecord(json.loads(self._lines[position]))

    def to_dict(self) -> dict[str, Any]:
        """The counts, and under `records` the command line's JSON Lines."""
        tally = Tally(self.solved, self.failed, self.disagreeing)
        return {**tally._asdict(), "records": [json.loads(line) for line in self._lines]}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_lines"}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Batch) and self._json == other._json


def _variations(vary: Mapping[str, Variation] | None) -> object:
    """As the command line's text, so that values may have units. A pair in a tuple is a range."""

    def text(values: Variation) -> object:
        if isinstance(values, str) or not isinstance(values, Iterable):
            return values
        return (".." if isinstance(values, tuple) and len(values) == 2 else ",").join(map(str, values))

    return {name: text(values) for name, values in vary.items()} if isinstance(vary, Mapping) else vary


def _sources(scenarios: Any, inputs: list[str]) -> Iterator[object]:
    """Adds to `inputs` the files behind those that are loaded already."""
    is_one = isinstance(scenarios, Mapping) or _paths.is_path(scenarios) or is_frame(scenarios)
    for scenario in scenarios if isinstance(scenarios, Iterable) and not is_one else [scenarios]:
        if isinstance(scenario, Scenario):
            inputs += scenario._files
        yield source(scenario)


def batch(
    scenarios: ScenarioLike | Iterable[ScenarioLike],
    *,
    verify: bool = False,
    formulations: Models | None = None,
    claim: Claim | None = None,
    vary: Mapping[str, Variation] | None = None,
    points: int | None = None,
    per_line: bool = False,
    shard: tuple[int, int] | None = None,
    tolerance: float = 1e-6,
    gap: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **engine: Unpack[Engine],
) -> Batch:
    """Solves many scenarios: dicts, files, folders, or a data frame with a `scenario` column.

    A bad scenario becomes a record with the status `error`, and the rest are solved.
    `vary={"beta": [0.5, 1], "demand": (10, 90)}` makes a grid, with `points` values in each range.
    `shard=(k, n)` does only the kth of n parts, from 1. `progress(done, total)` is called on the way.
    """
    read = named(formulations)
    inputs = list(read.files)
    plan = {"verify": verify, "per_line": per_line, "shard": shard, "tolerance": tolerance, "gap": gap, "claim": claim}
    grid = {"vary": _variations(vary), "points": points}
    given = arguments(engine, formulations=read.models, jobs=jobs, progress=progress, **plan, **grid)
    views, counts, files = _native.batch(_sources(scenarios, inputs), given)
    return Batch(views, Tally(*counts), _paths.anchored({*inputs, *map(str, files)}))


def write_batch(
    scenarios: ScenarioLike | Iterable[ScenarioLike],
    output: PathLike,
    *,
    resume: bool = False,
    format: Literal["csv", "jsonl"] | None = None,
    verify: bool = False,
    formulations: Models | None = None,
    claim: Claim | None = None,
    vary: Mapping[str, Variation] | None = None,
    points: int | None = None,
    per_line: bool = False,
    shard: tuple[int, int] | None = None,
    tolerance: float = 1e-6,
    gap: float | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **engine: Unpack[Engine],
) -> Tally:
    """As `batch`, but the records go to a file as they come, and `resume` finishes an interrupted run."""
    read, path = named(formulations), _paths.path_of("output", output)
    inputs = list(read.files)
    sources = list(_sources(scenarios, inputs))
    plan = {"verify": verify, "per_line": per_line, "shard": shard, "tolerance": tolerance, "gap": gap, "claim": claim}
    grid = {"vary": _variations(vary), "points": points}
    given = arguments(
        engine, formulations=read.models, jobs=jobs, progress=progress, resume=resume, format=format, **plan, **grid
    )
    return Tally(*_native.write_batch(sources, path, inputs, given))
