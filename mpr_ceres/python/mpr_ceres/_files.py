"""Cloud files, image files and folders of them."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _las
from ._checks import PathLike
from ._imu import ImuData, read_imu
from ._measurements import DepthImage, Measurement, PointCloud, as_measurement
from ._sensor import from_json


def read_cloud(path: PathLike) -> PointCloud:
    """Reads PCD, PLY, KITTI or nuScenes .bin, text and, with laspy, LAS or LAZ."""
    if os.fsencode(path).lower().endswith((b".las", b".laz")):
        return PointCloud.from_records(_las.read_records(path))
    return PointCloud(**_core.read_cloud(os.fsencode(path)))


def read_map(path: PathLike) -> PointCloud:
    """As `read_cloud`, but a PLY, OBJ or STL mesh gives points all over its faces.

    An atlas gives its keyframes, fused.
    """
    if _core.is_atlas_file(os.fsencode(path)):
        return PointCloud(**_core.Atlas(os.fsencode(path)).to_cloud(None))
    if os.fsencode(path).lower().endswith((b".ply", b".obj", b".stl")):
        return PointCloud(**_core.read_map(os.fsencode(path)))
    return read_cloud(path)


def write_cloud(path: PathLike, cloud: PointCloud | ArrayLike) -> None:
    """Writes binary PLY or PCD, by the extension."""
    data = as_measurement("cloud", cloud)
    if not isinstance(data, PointCloud):
        raise _core.InputError("cloud must be a PointCloud or an (N, 3) array")
    if warning := _core.write_cloud(os.fsencode(path), data):
        warnings.warn(warning, stacklevel=2)


def read_depth_image(
    depth_path: PathLike, color_path: PathLike | None = None
) -> DepthImage:
    fields = _core.read_depth_image(
        os.fsencode(depth_path), os.fsencode(color_path or "")
    )
    return DepthImage(**fields)


@dataclass(frozen=True)
class RecordedFrame:
    """One frame of a Recording or a Bag."""

    name: str
    timestamp: float | None
    """In seconds."""
    read: Callable[[], Measurement]
    """Decodes it. InputError for one frame does not affect the others."""


class Recording:
    """The frames in a folder of any layout that docs/formats.md lists."""

    def __init__(self, path: PathLike, *, read_color: bool = True) -> None:
        self._files = _core.Recording(os.fsencode(path), read_color)
        self.is_camera = self._files.is_camera()
        sensor = self._files.sensor()
        self.sensor = None if sensor is None else from_json(sensor)
        """The sensor, if the recording says what it is."""
        self.depth_scale = self._files.depth_scale()
        """Units a metre, if the recording says so."""
        self.notes = self._files.notes()
        """What was assumed, and why."""
        self.warnings = self._files.warnings()
        """Those of the notes that tell of a fault. Each is also a UserWarning."""
        for message in self.warnings:
            warnings.warn(message, stacklevel=2)

    def __len__(self) -> int:
        return self._files.size()

    def __getitem__(self, index: int) -> RecordedFrame:
        i = range(len(self))[index]
        return RecordedFrame(
            self._files.name(i), self._files.timestamp(i), partial(self._read, i)
        )

    def __iter__(self) -> Iterator[RecordedFrame]:
        return (self[i] for i in range(len(self)))

    def read_imu(self) -> ImuData:
        """The recording's own readings. There may be none."""
        path = self._files.imu_path()
        return read_imu(path) if path else ImuData(np.empty((0, 7)))

    def _read(self, index: int) -> Measurement:
        return (DepthImage if self.is_camera else PointCloud)(**self._files.read(index))
