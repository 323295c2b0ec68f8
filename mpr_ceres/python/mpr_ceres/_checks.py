"""Checks on what users pass in, and on what other libraries do with it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import InputError

Array = NDArray[Any]
PathLike = str | bytes | os.PathLike[str]


def numbers(name: str, value: ArrayLike, *shapes: tuple[int | str, ...]) -> Array:
    """`value` as real numbers in one of the `shapes`, where a letter is any length."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from error
    if array.dtype.kind not in "buif":
        found = type(value).__name__ if array.ndim == 0 else array.dtype
        raise InputError(f"{name} must be an array of real numbers, not {found}")
    for shape in shapes:
        if len(shape) == array.ndim and all(
            isinstance(wanted, str) or wanted == length
            for wanted, length in zip(shape, array.shape, strict=True)
        ):
            return array
    choices = " or ".join(str(shape).replace("'", "") for shape in shapes)
    raise InputError(f"{name} must have the shape {choices}, not {array.shape}")


def printable(path: PathLike) -> str:
    return os.fsencode(path).decode(errors="backslashreplace")


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Says how to install what is imported inside."""
    try:
        yield
    except ImportError as error:
        raise ImportError(
            f"{purpose}; install it with: pip install '{extra}'"
        ) from error


@contextmanager
def reading(place: str) -> Iterator[None]:
    """Turns whatever a reader raises on damage into an InputError naming `place`."""
    try:
        yield
    except ImportError:
        raise
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    except Exception as error:
        raise InputError(
            f"{place}: cannot read it: {str(error) or repr(error)}"
        ) from error
