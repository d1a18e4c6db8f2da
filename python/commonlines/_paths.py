"""Paths in, and files out."""

import os
import reprlib
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from . import _native
from ._messages import refused

PathLike: TypeAlias = str | os.PathLike[str]


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def path_of(name: str, value: object) -> str:
    """`name` is the argument that gave it."""
    try:
        # The round trip refuses what no file can be called.
        return os.fsdecode(os.fsencode(value))  # type: ignore[arg-type]
    except (TypeError, UnicodeError):
        raise refused(f"`{name}` is {reprlib.repr(value)}", "give a path") from None


def anchored(paths: Iterable[PathLike]) -> tuple[str, ...]:
    """Inputs must be known again after the process has changed its folder."""
    return tuple(os.path.abspath(path) for path in paths)


def extension(path: PathLike, choices: Sequence[str]) -> str:
    """The one among the choices that the path ends in."""
    text = path_of("path", path)
    found = os.path.splitext(text)[1].lower()
    if found not in choices:
        raise refused(f"{text!r}: this cannot be saved under that name", f"end it in {' or '.join(choices)}")
    return found


def write(path: PathLike, contents: str | bytes, inputs: Sequence[str]) -> None:
    """Replaces a file atomically, unless it is one of the inputs."""
    _native.write_file(path_of("path", path), contents.encode() if isinstance(contents, str) else contents, inputs)
