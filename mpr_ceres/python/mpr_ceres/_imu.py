"""An IMU's readings, and what is found of it."""

import os
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core
from ._checks import Array, PathLike


@dataclass(frozen=True, eq=False)
class ImuData:
    readings: Array
    """(N, 7): seconds, three rates in rad/s, and three accelerations in m/s^2."""
    mount: tuple[float, ...] = ()
    """For `Sensor.imu_mount`; empty unless the recording says."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What was left out. Each is also a UserWarning."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ImuEstimate:
    """What is known of an IMU."""

    T_sensor_imu: Array = field(default_factory=lambda: np.eye(4))
    delay: float = 0.0
    """Seconds by which its stamps are late."""
    mount_sigma: Array = field(default_factory=lambda: np.zeros(6))
    """Along and about the sensor's axes. What has 0 is held as it is."""
    delay_sigma: float = 0.0
    gyro_scale: float = 1.0
    """Readings times the scales are in rad/s and m/s^2, with the right sign."""
    accel_scale: float = 1.0
    gyro_bias: Array = field(default_factory=lambda: np.zeros(3))
    accel_bias: Array = field(default_factory=lambda: np.zeros(3))
    gravity: Array = field(default_factory=lambda: np.zeros(3))
    """In the world. It points down, and is zero if it is not known."""
    is_proven: bool = False
    """Whether the path has borne out its accelerations, so that they count in full."""


def read_imu(path: PathLike) -> ImuData:
    """Reads a table with a header, or KITTI's oxts folder."""
    data = ImuData(**_core.read_imu(os.fsencode(path)))
    for message in data.warnings:
        warnings.warn(message, stacklevel=2)
    return data


def as_estimate(fields: dict[str, Any] | None) -> ImuEstimate | None:
    return None if fields is None else ImuEstimate(**fields)
