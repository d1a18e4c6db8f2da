"""The keywords that several jobs share, and how they reach the compiled module."""

from collections.abc import Callable, Iterable, Mapping
from typing import Literal, TypeAlias, TypedDict

from .. import _messages
from . import plain

Regime: TypeAlias = Literal["both", "equilibrium", "optimum"]
Claim: TypeAlias = Literal["optimum", "equilibrium", "value", "bound", "none"]
FrequencyModel: TypeAlias = Literal["poisson", "power", "constant"]
Variation: TypeAlias = str | Iterable[float | str]
Progress: TypeAlias = Callable[[int, int], object]


class Engine(TypedDict, total=False):
    """Options for each solve of a model: `--set`, `--time-limit`, `--algorithm`, `--all-columns` and `--trace`."""

    parameters: Mapping[str, float] | None
    time_limit: float | None
    algorithm: Literal["auto", "conic", "linearise", "barrier"]
    all_columns: bool
    trace: bool


def arguments(engine: Engine | None = None, /, **given: object) -> dict[str, object]:
    """The keywords of a call, with the functions that the compiled module calls back."""
    engine = engine or {}
    for keyword in engine:
        if keyword not in Engine.__annotations__:
            raise TypeError(f"got an unexpected keyword argument {keyword!r}")
    return {
        "warn": _messages.warn,
        "note": _messages.note,
        "plain": plain.in_scenario,
        **engine,
        "trace": _messages.trace if engine.get("trace") else None,
        **given,
    }
