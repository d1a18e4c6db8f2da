"""The searches: for a scenario on which a formulation is wrong, and for data that tell two apart."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from .. import _native
from .._input.formulation import DataLike, ModelLike, named, pair
from .._input.options import Claim, Engine, FrequencyModel, Progress, arguments
from .._results.kinds import Comparison, Refutation
from .single import optional

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._input.scenario import ScenarioLike


def refute(
    formulation: ModelLike,
    *,
    claim: Claim | None = None,
    vary: Mapping[str, tuple[float, float]] | None = None,
    cases: int | None = None,
    seed: int = 1,
    max_lines: int = 8,
    model: FrequencyModel | Literal["all"] = "all",
    tolerance: float = 1e-6,
    jobs: int | None = None,
    progress: Progress | None = None,
    **engine: Unpack[Engine],
) -> Refutation:
    """Searches for a stop or a network on which a formulation is wrong. The same seed gives the same result."""
    read = named([formulation])
    search = {"cases": cases, "seed": seed, "max_lines": max_lines, "model": None if model == "all" else model}
    given = arguments(engine, claim=claim, vary=vary, tolerance=tolerance, jobs=jobs, progress=progress, **search)
    return Refutation(_native.refute(read.models[0], given), read.files)


def compare(
    first: ModelLike,
    second: ModelLike,
    data: DataLike | None = None,
    *,
    scenario: ScenarioLike | None = None,
    demand: float | None = None,
    claim: Literal["value", "bound", "solutions"] = "value",
    on: str | Sequence[str] | None = None,
    vary: Mapping[str, tuple[float, float]] | None = None,
    starts: int | None = None,
    cases: int | None = None,
    seed: int = 1,
    max_lines: int = 8,
    model: FrequencyModel | Literal["all"] = "all",
    tolerance: float = 1e-6,
    jobs: int | None = None,
    progress: Progress | None = None,
    **engine: Unpack[Engine],
) -> Comparison:
    """Checks a claim between two formulations, on `data` or a `scenario` as `run` takes them.

    What is left open is drawn, within its declared checks or within `vary={"name": (low, high)}`,
    and the first failure is shrunk. The same seed gives the same result.
    """
    read, loaded = pair(first, second, data), optional(scenario, demand)
    case, files = (loaded._case, loaded._files) if loaded else (None, ())
    search = {"cases": cases, "seed": seed, "max_lines": max_lines, "model": None if model == "all" else model}
    claimed = {"claim": claim, "on": [on] if isinstance(on, str) else on, "vary": vary, "starts": starts}
    given = arguments(engine, tolerance=tolerance, jobs=jobs, progress=progress, **search, **claimed)
    return Comparison(_native.compare(read.models[0], read.models[1], case, given), read.files + files)
