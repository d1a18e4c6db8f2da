"""Figures and reports, which show themselves in a notebook."""

import html
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from .. import _native, _paths
from .._messages import refused
from .._paths import PathLike


@dataclass(frozen=True)
class Figure:
    """One figure, under the name that `commonlines plot` gives its file."""

    name: str
    svg: str = field(repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def png(self) -> bytes:
        return _native.png(self.svg)

    def save(self, path: PathLike) -> None:
        """Writes it as `.svg` or `.png`."""
        is_svg = _paths.extension(path, [".svg", ".png"]) == ".svg"
        _paths.write(path, self.svg if is_svg else self.png(), self._inputs)

    def _repr_svg_(self) -> str:
        return self.svg


class Figures(dict[str, Figure]):
    """Figures by name."""

    def save(self, folder: PathLike, format: Literal["svg", "png"] = "svg") -> None:
        """Writes each into the folder, which is created if need be."""
        folder = _paths.path_of("folder", folder)
        if format not in ("svg", "png"):
            raise refused(f"`format` is {format!r}", "give 'svg' or 'png'")
        try:
            os.makedirs(folder, exist_ok=True)
        except (OSError, ValueError) as cause:
            raise refused(f"{folder!r}: cannot be written: {cause}", "give a folder that is writable") from None
        for name, figure in self.items():
            figure.save(os.path.join(folder, f"{name}.{format}"))

    def _repr_html_(self) -> str:
        return "\n".join(f'<div style="overflow-x: auto">{figure.svg}</div>' for figure in self.values())


def drawn(figures: Iterable[tuple[str, str]], inputs: tuple[str, ...]) -> Figures:
    return Figures({name: Figure(name, svg, inputs) for name, svg in figures})


@dataclass(frozen=True)
class Report:
    """The findings and the figures as one HTML page, which needs no other file."""

    html: str = field(repr=False)
    verdict: str
    is_success: bool
    _inputs: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.is_success

    def save(self, path: PathLike) -> None:
        """Writes it as `.html`."""
        _paths.extension(path, [".html", ".htm"])
        _paths.write(path, self.html, self._inputs)

    def _repr_html_(self) -> str:
        # In a frame, so that the page's styles and the notebook's leave each other alone.
        style = "width: 100%; height: 50em; border: 0"
        return f'<iframe title="Report" sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'
