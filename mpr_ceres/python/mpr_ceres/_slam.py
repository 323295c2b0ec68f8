"""Odometry that closes loops."""

import warnings
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._atlas import Atlas, read_atlas
from ._checks import Array, PathLike
from ._core import InputError
from ._imu import ImuEstimate, as_estimate
from ._measurements import Measurement
from ._odometry import _odometry_result
from ._positions import PositionFit, Positions
from ._registration import OdometryResult, Options, Status, _pose
from ._sensor import Sensor
from ._tracker import Tracker
from ._trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class Loop:
    """Two frames, far apart along the way, that were found to show one place."""

    target: int
    source: int
    T_target_source: Array


@dataclass(frozen=True, eq=False)
class Revision:
    """What holds in hindsight of a frame that was lost, or came by a leap."""

    frame: int
    status: Status
    covariance: Array


@dataclass(frozen=True, eq=False)
class SlamResult:
    trajectory: Trajectory
    """A pose for every frame."""
    pieces: tuple[int, ...]
    """Each frame's: 0 for the largest, more for those not joined to it, -1 if lost."""
    loops: tuple[Loop, ...]
    keyframes: tuple[int, ...]
    imu: ImuEstimate | None = None
    """If one was in use. Its gravity is in the trajectory's world."""
    revisions: tuple[Revision, ...] = ()
    """For all other frames, what `track` said is true of these poses too."""
    atlas: Atlas | None = None
    """The keyframes and the graph, with those of any atlas that `Slam` began with."""
    atlas_loops: int = 0
    """The closures to that atlas. With none, the poses are not in its frame."""
    positions: PositionFit | None = None
    """Set if the poses are in the frame of positions, its own or the atlas's."""


class Slam(Tracker[_core.Slam]):
    """Tracks a sensor, closes its loops, and finds the way back when it is lost.

    The sensor and the feature are settled as by `Odometry`. The result does not
    depend on `threads`. With an `atlas`, or its path, it goes on from that.
    """

    def __init__(
        self,
        sensor: Sensor | PathLike | None = None,
        options: Options | None = None,
        *,
        refine: bool = True,
        threads: int = 2,
        atlas: Atlas | PathLike | None = None,
    ) -> None:
        if not isinstance(threads, int) or not 1 <= threads < 2**31:
            raise InputError(f"threads must be at least 1, not {threads!r}")
        super().__init__(sensor, options)
        if atlas is not None and not isinstance(atlas, Atlas):
            atlas = read_atlas(atlas)
        self._settings = bool(refine), threads, atlas._atlas if atlas else None
        self._positions: Positions | None = None
        self._skipped: list[tuple[float | None, Array | None]] = []

    def track(
        self,
        measurement: Measurement | ArrayLike,
        timestamp: float | None = None,
        outside_pose: ArrayLike | None = None,
    ) -> OdometryResult:
        """As `Odometry.track`. The pose includes the loops that are closed so far."""
        return _odometry_result(self._track(measurement, timestamp, outside_pose))

    def skip(
        self, timestamp: float | None = None, outside_pose: ArrayLike | None = None
    ) -> OdometryResult:
        """Stands in for a measurement that could not be read, and predicts its pose."""
        with self._lock:
            fields = self._skip(timestamp, outside_pose)
            if self._tracker is None:
                self._skipped.append((timestamp, _pose("outside_pose", outside_pose)))
        return _odometry_result(fields)

    def set_positions(self, positions: Positions) -> None:
        """`finish` bends the path to these, and gives poses in their frame."""
        with self._lock:
            if self._tracker is not None:
                self._tracker.set_positions(positions)
            self._positions = positions

    def result(self) -> SlamResult:
        """All frames so far, as the pose graph has them now. It is quick."""
        with self._lock:
            return _slam_result(self._current().result())

    def finish(self) -> SlamResult:
        """The same after a last search and the refinement. Tracking may go on."""
        with self._lock:
            result = _slam_result(self._current().finish())
        if self._settings[2] is not None and result.atlas_loops == 0:
            warnings.warn(
                "the recording was not found in the atlas, and stays a piece of its "
                "own: its poses are not in the atlas's frame",
                stacklevel=2,
            )
        return result

    def _start(self, sensor: str, options: Options) -> _core.Slam:
        slam = _core.Slam(sensor, options, *self._settings)
        if self._positions is not None:
            slam.set_positions(self._positions)
        for timestamp, pose in self._skipped:
            slam.track(None, timestamp, pose, None)
        return slam


def _slam_result(fields: dict[str, Any]) -> SlamResult:
    if not fields["pieces"]:
        raise InputError("there are no frames yet")
    return SlamResult(
        Trajectory(**fields["trajectory"]),
        tuple(fields["pieces"]),
        tuple(Loop(**loop) for loop in fields["loops"]),
        tuple(fields["keyframes"]),
        as_estimate(fields["imu"]),
        tuple(Revision(**revision) for revision in fields["revisions"]),
        Atlas(fields["atlas"]),
        fields["atlas_loops"],
        fields["positions"] and PositionFit(**fields["positions"]),
    )
