"""Tracking through a stream of measurements."""

from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._imu import as_estimate
from ._measurements import Measurement
from ._registration import OdometryResult, Options, _result
from ._tracker import Tracker


class Odometry(Tracker[_core.Odometry]):
    """Tracks a sensor through a stream of measurements, in bounded memory.

    The first measurement settles the feature. What `sensor` leaves open is inferred
    from it too, and revised if later clouds contradict it. A result's
    `registration.notes` names each new sensor.
    """

    def track(
        self,
        measurement: Measurement | ArrayLike,
        timestamp: float | None = None,
        outside_pose: ArrayLike | None = None,
    ) -> OdometryResult:
        """Takes the next measurement.

        `timestamp` is in seconds. `outside_pose` is the sensor's 4x4 pose by wheel
        odometry or an IMU, in any fixed frame; its change is a measurement of the
        motion. InputError changes nothing.
        """
        return _odometry_result(self._track(measurement, timestamp, outside_pose))

    def skip(
        self, timestamp: float | None = None, outside_pose: ArrayLike | None = None
    ) -> OdometryResult:
        """Stands in for a measurement that could not be read, and predicts its pose."""
        return _odometry_result(self._skip(timestamp, outside_pose))

    def _start(self, sensor: str, options: Options) -> _core.Odometry:
        return _core.Odometry(sensor, options)


def _odometry_result(fields: dict[str, Any]) -> OdometryResult:
    fields["registration"] = _result(fields["registration"])
    fields["imu"] = as_estimate(fields["imu"])
    return OdometryResult(**fields)
