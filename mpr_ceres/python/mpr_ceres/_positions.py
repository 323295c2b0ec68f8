"""Timed positions from a receiver or a survey."""

import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._checks import Array, PathLike, numbers


@dataclass(frozen=True, eq=False)
class Positions:
    fixes: Array
    """(N, 7): seconds, x, y, z, and their deviations or 0. (N, 4) is taken too."""
    utm_zone: str = ""
    """Such as "32N", if x and y are easting and northing."""
    lever_arm: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The antenna in the frame of the poses."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What was left out. Each is also a UserWarning."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "fixes", _rows(self.fixes))
        numbers("lever_arm", self.lever_arm, (3,))


@dataclass(frozen=True)
class PositionFit:
    """How the poses agree with the positions that they were given."""

    used: int
    outliers: int
    utm_zone: str
    median_error: float
    heading_sigma: float
    """In radians. It is large unless the path outgrows their noise."""


def read_positions(path: PathLike, utm_zone: str = "") -> Positions:
    """Reads a table or KITTI's oxts folder. Latitude and longitude become UTM."""
    return _announced(_core.read_positions(os.fsencode(path), utm_zone))


def to_utm(geodetic: ArrayLike, utm_zone: str = "") -> Positions:
    """From rows as in `Positions`, but with latitude, longitude and height."""
    return _announced(_core.to_utm(_rows(geodetic), utm_zone))


def _rows(fixes: ArrayLike) -> Array:
    rows = numbers("fixes", fixes, ("N", 4), ("N", 7)).astype(float)
    return np.pad(rows, ((0, 0), (0, 7 - rows.shape[1])))


def _announced(fields: dict[str, Any]) -> Positions:
    for message in fields["warnings"]:
        warnings.warn(message, stacklevel=3)
    return Positions(**fields)
