"""Tracking in a prior map."""

import os
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import _core
from ._atlas import Atlas, read_atlas
from ._checks import Array, PathLike, numbers
from ._files import read_map
from ._map_model import MapModel
from ._measurements import Measurement, PointCloud
from ._odometry import _odometry_result
from ._registration import OdometryResult, Options, Result, _pose, _result
from ._sensor import Sensor
from ._tracker import Tracker


@dataclass(frozen=True, eq=False)
class LocalizationResult:
    state: Literal["searching", "ambiguous", "locked", "coasting"]
    T_map_sensor: Array
    """4x4. Unless locked it is odometry's, since the last lock or the start."""
    registration: Result
    """Against the map, with the status and the covariance."""
    odometry: OdometryResult
    """In a world of its own, which drifts but never jumps."""

    @property
    def locked(self) -> bool:
        """Whether the pose was measured against the map."""
        return self.state == "locked"


class Localizer(Tracker[_core.Localizer]):
    """Tracks a sensor in a prior map, without drift.

    The map may be a path: a cloud, a mesh, an atlas, or a folder of tiles, of which
    only those within reach are held.

    `initial_guess` is the first measurement's pose in the map, roughly. Without one
    a camera starts at the map's origin, and a LiDAR is looked for all over the map.
    So is a camera in an atlas.
    """

    def __init__(
        self,
        prior_map: MapModel | Atlas | PointCloud | ArrayLike | PathLike,
        sensor: Sensor | PathLike | None = None,
        options: Options | None = None,
        initial_guess: ArrayLike | None = None,
    ) -> None:
        super().__init__(sensor, options)
        self._guess = _pose("initial_guess", initial_guess)
        self._map: _core.MapModel | _core.MapTiles | _core.Atlas
        self._samples: tuple[PointCloud, ...] = ()
        if isinstance(prior_map, str | bytes | os.PathLike):
            if os.path.isdir(prior_map):
                self._map = _core.MapTiles(os.fsencode(prior_map))
                return
            is_atlas = _core.is_atlas_file(os.fsencode(prior_map))
            prior_map = read_atlas(prior_map) if is_atlas else read_map(prior_map)
        if isinstance(prior_map, Atlas):
            self._map = prior_map._atlas
            return
        model = prior_map if isinstance(prior_map, MapModel) else MapModel(prior_map)
        self._map, self._samples = model._model, (model._sample,)

    def track(
        self,
        measurement: Measurement | ArrayLike,
        timestamp: float | None = None,
        outside_pose: ArrayLike | None = None,
    ) -> LocalizationResult:
        """Takes the next measurement, as `Odometry.track` does."""
        return _located(
            self._track(measurement, timestamp, outside_pose, *self._samples)
        )

    def skip(
        self, timestamp: float | None = None, outside_pose: ArrayLike | None = None
    ) -> LocalizationResult:
        """Stands in for a measurement that could not be read, and predicts its pose."""
        return _located(self._skip(timestamp, outside_pose))

    def reset(self, guess: ArrayLike) -> None:
        """Forgets any lock, and starts from this guess at the latest pose."""
        pose = numbers("guess", guess, (4, 4))
        with self._lock:
            if self._tracker is None:
                self._guess = pose
            else:
                self._tracker.reset(pose)

    def _start(self, sensor: str, options: Options) -> _core.Localizer:
        return _core.Localizer(self._map, sensor, self._guess, options)


def _located(fields: dict[str, Any]) -> LocalizationResult:
    fields["registration"] = _result(fields["registration"])
    fields["odometry"] = _odometry_result(fields["odometry"])
    return LocalizationResult(**fields)
