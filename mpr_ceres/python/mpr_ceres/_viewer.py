"""A run, shown in Rerun."""

from numpy.typing import ArrayLike

from . import _core
from ._canvas import Canvas
from ._checks import PathLike
from ._localizer import LocalizationResult
from ._measurements import Measurement, PointCloud, as_measurement
from ._registration import OdometryResult, Options, Result, _as_options
from ._sensor import Sensor, as_sensor
from ._slam import SlamResult


class Viewer:
    """Shows what `--view` does or, given a path, saves what `--rrd` does.

    Use it in a `with` block, or call `close`. `options` are those of the run.
    """

    def __init__(self, path: PathLike = "", options: Options | None = None) -> None:
        self._path = path
        self._options = _as_options(options)
        self._feed = _core.ViewFeed(self._options)
        self._canvas = Canvas(not path, path)

    def __enter__(self) -> "Viewer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add(
        self,
        measurement: Measurement | ArrayLike | None,
        step: OdometryResult | LocalizationResult,
        sensor: Sensor | PathLike | None = None,
    ) -> None:
        """Takes each frame in order, with None for one that was skipped."""
        own = step.odometry if isinstance(step, LocalizationResult) else step
        shown = None
        if measurement is not None:
            data = as_measurement("measurement", measurement)
            state = getattr(step, "state", "locked")
            is_placed = own.tracked and state in ("locked", "coasting")
            shown = self._feed.add(
                data,
                _core.sensor_for(data, as_sensor(sensor)),
                own.T_world_sensor if is_placed else None,
            )
        pose = getattr(step, "T_map_sensor", own.T_world_sensor)
        self._canvas.add_frame(pose, step.registration.status, own.timestamp, shown)

    def revise(self, result: SlamResult) -> None:
        """Moves what has been shown to these poses, and adds the loops."""
        self._canvas.revise_from(result)

    def add_map(self, cloud: PointCloud) -> None:
        self._canvas.add_prior_map(_core.dots(cloud))

    def add_pair(
        self,
        target: Measurement | ArrayLike,
        source: Measurement | ArrayLike,
        result: Result,
        sensor: Sensor | PathLike | None = None,
    ) -> None:
        sides = as_measurement("target", target), as_measurement("source", source)
        pair = _core.Pair(*sides, as_sensor(sensor), "", "")
        pose = result.T_target_source
        shown = _core.shown_of_pair(pair, pose, self._options)
        self._canvas.add_pair(pose, result.status, shown)

    def close(self) -> None:
        self._canvas.close(self._path)
