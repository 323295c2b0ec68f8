"""Trajectories, their files and their errors."""

import os
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from . import _core
from ._checks import Array, PathLike, numbers


@dataclass(eq=False, init=False)
class Trajectory:
    poses: Array
    """(N, 4, 4) T_world_sensor."""
    timestamps: Array | None
    """(N,) seconds, never decreasing."""

    def __init__(self, poses: ArrayLike, timestamps: ArrayLike | None = None) -> None:
        self.poses = numbers("poses", poses, ("N", 4, 4))
        # The frames of a recording without times each have None.
        if isinstance(timestamps, list | tuple) and all(t is None for t in timestamps):
            timestamps = None
        self.timestamps = (
            None
            if timestamps is None
            else numbers("timestamps", timestamps, (len(self.poses),))
        )


@dataclass(frozen=True)
class Metrics:
    """What `mpr evaluate` prints. None means that the trajectory is too short."""

    matched_poses: int
    ate_m: float
    rpe_m_per_s: float | None = None
    rpe_deg_per_s: float | None = None
    drift_percent: float | None = None
    drift_deg_per_m: float | None = None
    kitti_drift_percent: float | None = None
    kitti_drift_deg_per_m: float | None = None


def evaluate(
    truth: Trajectory, estimate: Trajectory, match: Literal["time", "order"] = "time"
) -> Metrics:
    """Matches poses by time if both sides have times, and otherwise in order.

    Pass match="order" for sides whose clocks differ.
    """
    if match not in ("time", "order"):
        raise _core.InputError(f"match must be 'time' or 'order', not {match!r}")
    return Metrics(**_core.evaluate(truth, estimate, match == "order"))


def read_trajectory(path: PathLike) -> Trajectory:
    """Reads TUM or KITTI rows, 4x4 matrices, or a folder of those."""
    return Trajectory(**_core.read_trajectory(os.fsencode(path)))


def write_trajectory(
    path: PathLike, trajectory: Trajectory, format: Literal["tum", "kitti"] = "tum"
) -> None:
    if format not in ("tum", "kitti"):
        raise _core.InputError(f"format must be 'tum' or 'kitti', not {format!r}")
    _core.write_trajectory(os.fsencode(path), trajectory, format == "tum")


def read_kitti_calibration(path: PathLike) -> Array:
    """T_camera_lidar. A LiDAR pose P is the camera pose T @ P @ inv(T)."""
    return _core.read_kitti_calibration(os.fsencode(path))
