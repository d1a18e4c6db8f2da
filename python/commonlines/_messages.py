"""Errors, warnings, notes and traces, each sent where Python's users look for it."""

import logging
import os
import sys
import warnings
from types import FrameType

from ._native import InputError

_PACKAGE = os.path.dirname(__file__) + os.sep


class CommonlinesWarning(UserWarning):
    """The input may not mean what its author meant, or a result has a weakness."""


def refused(cause: str, remedy: str) -> InputError:
    return InputError(f"{cause}\n  help: {remedy}")


def warn(text: str) -> None:
    """Warns at the line that called into the package, however deep the call has gone."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, CommonlinesWarning, stacklevel=level)


def note(text: str) -> None:
    logging.getLogger("commonlines").info("%s", text)


def trace(row: str) -> None:
    print(row, file=sys.stderr)
