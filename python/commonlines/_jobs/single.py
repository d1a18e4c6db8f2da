"""The jobs on one scenario or one model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, overload

from .. import _native
from .._input.formulation import DataLike, ModelLike, Models, Read, named, with_data
from .._input.options import Claim, Engine, Progress, Regime, arguments
from .._input.scenario import Scenario, load
from .._messages import refused
from .._results.figures import Figures, Report, drawn
from .._results.kinds import AllDemands, Inspection, Run, Solution, Sweep, Verification

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._input.scenario import ScenarioLike, TripsLike


@overload
def solve(
    scenario: ScenarioLike,
    *,
    formulation: None = None,
    demand: float | None = None,
    trips: TripsLike | None = None,
    regime: Regime = "both",
    gap: float | None = None,
    skims: bool = False,
    by_destination: bool = False,
    **engine: Unpack[Engine],
) -> Solution: ...
@overload
def solve(
    scenario: ScenarioLike,
    *,
    formulation: ModelLike,
    claim: Claim | None = None,
    starts: int | None = None,
    demand: float | None = None,
    trips: TripsLike | None = None,
    gap: float | None = None,
    **engine: Unpack[Engine],
) -> Run: ...
def solve(
    scenario: ScenarioLike,
    *,
    formulation: ModelLike | None = None,
    claim: Claim | None = None,
    starts: int | None = None,
    demand: float | None = None,
    trips: TripsLike | None = None,
    regime: Regime = "both",
    gap: float | None = None,
    skims: bool = False,
    by_destination: bool = False,
    **engine: Unpack[Engine],
) -> Solution | Run:
    """Finds the equilibrium, the optimum, the price of anarchy and the tolls of a stop or a network.

    The scenario, `demand` and `trips` are as for `load`. With a `formulation`, that is solved instead.
    For a network, `skims` adds each pair's times as `.skims`, and `by_destination` adds `destinations`.
    """
    given = arguments(
        engine, regime=regime, gap=gap, skims=skims, by_destination=by_destination, claim=claim, starts=starts
    )
    loaded = load(scenario, demand=demand, trips=trips)
    if formulation is None:
        return Solution(*_native.solve(loaded._case, given), loaded)
    if skims or by_destination:
        cause = "`skims` and `by_destination` do not go with `formulation`"
        raise refused(cause, "leave them out; its variables hold its flows")
    return _run(named([formulation]), loaded, given)


def _run(read: Read, scenario: Scenario | None, given: dict[str, object]) -> Run:
    case, files = (scenario._case, scenario._files) if scenario else (None, ())
    return Run(*_native.run(read.models[0], case, given), read.files + files)


def optional(scenario: ScenarioLike | None, demand: float | None) -> Scenario | None:
    if scenario is None and demand is not None:
        raise refused("`demand` belongs to a scenario", "give `scenario`, or put the value in `data`")
    return None if scenario is None else load(scenario, demand=demand)


def run(
    model: ModelLike,
    data: DataLike | None = None,
    *,
    scenario: ScenarioLike | None = None,
    demand: float | None = None,
    starts: int | None = None,
    **engine: Unpack[Engine],
) -> Run:
    """Solves any continuous model in the AMPL subset, or with a `scenario` a formulation.

    `data` is a dict of sets and parameters by name, the path of a data file, or a list of those.
    An array follows the order of its parameter's subscripts. A solve without an optimum does not
    raise: look at `status`. With `starts`, a model that is not proved convex is solved from so many.
    """
    return _run(with_data(model, data), optional(scenario, demand), arguments(engine, starts=starts))


def inspect(
    model: ModelLike,
    data: DataLike | None = None,
    *,
    scenario: ScenarioLike | None = None,
    demand: float | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Inspection:
    """Gives a model's size and scale, and whether it is proved convex, without solving it."""
    read, loaded = with_data(model, data), optional(scenario, demand)
    case, files = (loaded._case, loaded._files) if loaded else (None, ())
    return Inspection(_native.inspect(read.models[0], case, arguments(parameters=parameters)), read.files + files)


@overload
def verify(
    scenario: ScenarioLike,
    *,
    all_demands: Literal[False] = False,
    formulations: Models | None = None,
    claim: Claim | None = None,
    demand: float | None = None,
    trips: TripsLike | None = None,
    tolerance: float = 1e-6,
    gap: float | None = None,
    **engine: Unpack[Engine],
) -> Verification: ...
@overload
def verify(
    scenario: ScenarioLike,
    *,
    all_demands: Literal[True],
    formulations: Models | None = None,
    claim: Claim | None = None,
    tolerance: float = 1e-6,
    progress: Progress | None = None,
    **engine: Unpack[Engine],
) -> AllDemands: ...
def verify(
    scenario: ScenarioLike,
    *,
    all_demands: bool = False,
    formulations: Models | None = None,
    claim: Claim | None = None,
    demand: float | None = None,
    trips: TripsLike | None = None,
    tolerance: float = 1e-6,
    gap: float | None = None,
    progress: Progress | None = None,
    **engine: Unpack[Engine],
) -> Verification | AllDemands:
    """Solves a scenario in independent ways, and with each of `formulations`, and says whether they agree.

    `all_demands` does so for a stop in each piece, beside each threshold and near saturation.
    """
    loaded, read = load(scenario, demand=demand, trips=trips), named(formulations)
    given = arguments(
        engine,
        all_demands=all_demands,
        formulations=read.models,
        tolerance=tolerance,
        gap=gap,
        progress=progress,
        claim=claim,
    )
    return (AllDemands if all_demands else Verification)(
        _native.verify(loaded._case, given), loaded._files + read.files
    )


def sweep(
    scenario: ScenarioLike,
    from_: float | None = None,
    to: float | None = None,
    points: int | None = None,
    *,
    trips: TripsLike | None = None,
    regime: Regime = "both",
    gap: float | None = None,
) -> Sweep:
    """Solves at `points` even steps between two demands. A stop's thresholds and peak are added."""
    loaded = load(scenario, trips=trips)
    given = arguments(from_=from_, to=to, points=points, regime=regime, gap=gap)
    return Sweep(_native.sweep(loaded._case, given), loaded._files)


def plot(
    scenario: ScenarioLike,
    from_: float | None = None,
    to: float | None = None,
    *,
    formulations: Models | None = None,
    demand: float | None = None,
    trips: TripsLike | None = None,
    regime: Regime = "both",
    gap: float | None = None,
    **engine: Unpack[Engine],
) -> Figures:
    """Draws the paper's figures for a stop, or a network's maps and load profiles."""
    loaded, read = load(scenario, demand=demand, trips=trips), named(formulations)
    given = arguments(engine, from_=from_, to=to, formulations=read.models, regime=regime, gap=gap)
    return drawn(_native.plot(loaded._case, given), loaded._files + read.files)


def report(
    scenario: ScenarioLike,
    from_: float | None = None,
    to: float | None = None,
    *,
    formulations: Models | None = None,
    demand: float | None = None,
    trips: TripsLike | None = None,
    regime: Regime = "both",
    gap: float | None = None,
    **engine: Unpack[Engine],
) -> Report:
    """Puts the findings and the figures of a stop or a network in one HTML page."""
    loaded, read = load(scenario, demand=demand, trips=trips), named(formulations)
    given = arguments(engine, from_=from_, to=to, formulations=read.models, regime=regime, gap=gap)
    return Report(*_native.report(loaded._case, given), loaded._files + read.files)
