"""What `Slam` has learnt of a place, to go on from or to localise in."""

import os

from . import _core
from ._checks import PathLike
from ._measurements import PointCloud


class Atlas:
    """The sensors, keyframes and graph of one or more recordings. It is immutable.

    It comes from a `SlamResult`, or from `read_atlas`.
    """

    def __init__(self, atlas: _core.Atlas) -> None:
        self._atlas = atlas

    @property
    def keyframes(self) -> int:
        return self._atlas.keyframes()

    @property
    def recordings(self) -> int:
        return self._atlas.recordings()

    @property
    def recordings_apart(self) -> int:
        """How many are not joined to the first, and so not in its frame."""
        return self._atlas.recordings_apart()

    @property
    def is_camera(self) -> bool:
        return self._atlas.is_camera()

    @property
    def utm_zone(self) -> str:
        """Such as "32N", if positions have put its frame in UTM."""
        return self._atlas.utm_zone()

    def to_cloud(self, voxel_size: float | None = None) -> PointCloud:
        """The keyframes of the recordings that are joined, fused into a map."""
        return PointCloud(**self._atlas.to_cloud(voxel_size))


def read_atlas(path: PathLike) -> Atlas:
    return Atlas(_core.Atlas(os.fsencode(path)))


def write_atlas(path: PathLike, atlas: Atlas) -> None:
    """An older file is replaced only by a complete one."""
    atlas._atlas.write(os.fsencode(path))


def write_graph(path: PathLike, atlas: Atlas) -> None:
    """Writes its pose graph for g2o."""
    atlas._atlas.write_graph(os.fsencode(path))
