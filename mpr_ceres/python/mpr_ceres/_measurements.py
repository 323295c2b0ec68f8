"""Depth images and clouds as NumPy arrays, of any real type and memory layout."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._checks import Array, numbers
from ._core import InputError


@dataclass(eq=False)
class DepthImage:
    """A depth image, and images of the same size that are aligned with it."""

    depth: Array
    """Integers in the depth_scale, or floats in metres. 0, 65535 and NaN are holes."""
    color: Array | None = None
    """Grey, RGB or RGBA: uint8, uint16, or floats from 0 to 1."""
    feature: Array | None = None
    """(H, W) or (H, W, C) values that the pose does not change. They become a cue."""
    channels: dict[str, Array] = field(default_factory=dict)
    """More of those, used only when Options.cues has "channel:NAME"."""
    color_delay: float = 0.0
    """Seconds from the depth image to the colour image."""

    def __post_init__(self) -> None:
        depth = numbers("depth", self.depth, ("H", "W"), ("H", "W", 1))
        size = depth.shape[:2]
        if depth.dtype.itemsize == 1:
            raise InputError(
                "depth is 8-bit, which is too coarse; pass uint16 or floats"
            )
        if depth.dtype.kind != "f" and depth.dtype != np.uint16:
            if depth.size and not 0 <= depth.min() <= depth.max() <= 65535:
                raise InputError(
                    "integer depth must be from 0 to 65535; pass floats in metres"
                )
            depth = depth.astype(np.uint16)
        self.depth = depth.reshape(size)
        if self.color is not None:
            self.color = numbers(
                "color", self.color, size, (*size, 1), (*size, 3), (*size, 4)
            )
            if self.color.dtype.char not in "BH" and self.color.max(initial=0) > 2:
                raise InputError("color must be uint8, uint16, or floats from 0 to 1")
        _check_channels(self, size)


@dataclass(eq=False)
class PointCloud:
    """Points in metres. Each attribute has one entry for each point."""

    points: Array
    """(N, 3). Points that are not finite or are (0, 0, 0) are ignored."""
    intensities: Array | None = None
    times: Array | None = None
    """In any unit, from any origin. Odometry deskews with them."""
    rings: Array | None = None
    colors: Array | None = None
    """(N, 3) RGB: uint8, uint16, or floats from 0 to 1."""
    normals: Array | None = None
    feature: Array | None = None
    """(N,) or (N, C) values that the pose does not change. They become a cue."""
    channels: dict[str, Array] = field(default_factory=dict)
    """More of those, used only when Options.cues has "channel:NAME"."""
    width: int = 0
    height: int = 0
    pixels: Array | None = None
    """row * width + column, if the cloud came as an image."""

    def __post_init__(self) -> None:
        self.points = numbers("points", self.points, ("N", 3))
        count = len(self.points)
        for name in ("intensities", "times", "rings", "pixels", "colors", "normals"):
            if (value := getattr(self, name)) is not None:
                shape = (count, 3) if name in ("colors", "normals") else (count,)
                setattr(self, name, numbers(name, value, shape))
        if self.colors is not None and self.colors.dtype.char in "BH":
            self.colors = self.colors / np.iinfo(self.colors.dtype).max
        _check_channels(self, (count,))

    @classmethod
    def from_records(cls, records: Array) -> "PointCloud":
        """Reads a structured array with a cloud file's field names: x, y, z, ring..."""
        if records.dtype.names is None:
            raise InputError(
                "records must be a structured array with the fields x, y and z"
            )
        return cls(**_core.cloud_from_records(records))


Measurement = DepthImage | PointCloud


def _check_channels(data: Measurement, size: tuple[int, ...]) -> None:
    if data.feature is not None:
        data.feature = numbers("feature", data.feature, size, (*size, "C"))
    data.channels = {
        name: numbers(f"channel '{name}'", values, size, (*size, "C"))
        for name, values in data.channels.items()
    }


def as_measurement(name: str, data: Measurement | ArrayLike) -> Measurement:
    """Tells what a bare array is by its shape."""
    if isinstance(data, DepthImage | PointCloud):
        data.__post_init__()  # Its fields may have been set since it was made.
        return data
    if isinstance(data, np.ndarray) and data.dtype.names:
        return PointCloud.from_records(data)
    array = numbers(
        name, data, ("N", 3), ("N", 4), ("H", "W"), ("H", "W", 1), ("H", "W", 3)
    )
    if array.shape[2:] == (3,):
        if array.dtype == np.uint8:
            raise InputError(f"{name} is a colour image; pass DepthImage(depth, color)")
        return PointCloud.from_records(
            np.ascontiguousarray(array, "f8").view([(axis, "f8") for axis in "xyz"])[
                ..., 0
            ]
        )
    if array.shape[1:] in ((3,), (4,)):
        return PointCloud(array[:, :3], array[:, 3] if array.shape[1] == 4 else None)
    if min(array.shape[:2]) < 16:
        raise InputError(
            f"{name} has the shape {array.shape}, too narrow for a depth image; "
            "a cloud is (N, 3), or (N, 4) with intensity"
        )
    return DepthImage(array)
