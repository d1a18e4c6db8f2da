"""Models: built in, in files or as text, with their data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from .. import _native, _paths
from .._messages import refused
from .._paths import PathLike
from . import plain
from .options import arguments


@dataclass(frozen=True)
class Formulation:
    """A model in the AMPL subset, as text. `name` stands for it in results and in errors."""

    text: str
    name: str = "model"

    def __post_init__(self) -> None:
        self._parsed()

    def _parsed(self) -> _native.Model:
        return _native.Model.parse(arguments(name=self.name, text=self.text))


ModelLike: TypeAlias = PathLike | Formulation
Models: TypeAlias = ModelLike | Iterable[ModelLike]
DataLike: TypeAlias = Mapping[str, Any] | PathLike | Sequence[Mapping[str, Any] | PathLike]


class Read(NamedTuple):
    """Models, and the files that they came from."""

    models: list[_native.Model]
    files: tuple[str, ...]


def formulations() -> dict[str, str]:
    """The text of each built-in formulation, by its name."""
    return dict(_native.built_ins())


def _path(name: str, model: object) -> str:
    if isinstance(model, str) and (model.rstrip().endswith(";") or "\n" in model):
        raise refused(f"`{name}` is a model's text, where a path belongs", "give `commonlines.Formulation(text)`")
    return _paths.path_of(name, model)


def named(given: Models | None) -> Read:
    """As `--formulation` takes them. Those that are text come last."""
    is_many = isinstance(given, Iterable) and not _paths.is_path(given)
    listed: list[Any] = [] if given is None else list(given) if is_many else [given]  # type: ignore[arg-type]
    names = [_path("formulation", model) for model in listed if not isinstance(model, Formulation)]
    models = _native.Model.named(names, arguments()) if names else []
    models += [model._parsed() for model in dict.fromkeys(model for model in listed if isinstance(model, Formulation))]
    return Read(models, _paths.anchored(names))


def with_data(model: ModelLike, data: DataLike | None) -> Read:
    """As `run` takes one. Values in dicts win over those in the model and in data files."""
    listed = data if isinstance(data, list | tuple) else [] if data is None else [data]
    if not all(isinstance(part, Mapping) or _paths.is_path(part) for part in listed):
        raise refused("`data` cannot be read", "give a dict of values by name, or the path of a data file")
    files = [_paths.path_of("data", part) for part in listed if not isinstance(part, Mapping)]
    if not isinstance(model, Formulation):
        files.insert(0, _path("model", model))
        read = _native.Model.read(files[0], files[1:], arguments())
    elif files:
        raise refused("data files go with a model in a file", "add their text to the formulation's, after `data;`")
    else:
        read = model._parsed()
    values = {name: value for part in listed if isinstance(part, Mapping) for name, value in part.items()}
    # A variable of an earlier run has the JSON's labels for keys.
    values |= {name: value.by_subscript() for name, value in values.items() if hasattr(value, "by_subscript")}
    return Read([read.with_data(values, arguments(plain=plain.in_data))], _paths.anchored(files))
