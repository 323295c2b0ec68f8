"""Occupancy grids, as ROS's map server loads them."""

import os
import threading
from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _core
from ._checks import Array, PathLike, numbers
from ._measurements import Measurement, as_measurement
from ._sensor import Sensor, as_sensor


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    image: Array
    """0 where occupied, 254 where free, and otherwise 205. x is right and y up."""
    cell_size: float
    origin: tuple[float, float]
    """Of the lower left corner."""
    T_grid_world: Array
    """The identity if the world's z is about up, and otherwise what levels it."""
    notes: tuple[str, ...] = ()


class GridBuilder:
    """Makes a grid of posed measurements.

    What stands between the two heights above the floor beneath it is an obstacle.
    """

    def __init__(
        self,
        cell_size: float | None = None,
        min_height: float = 0.15,
        max_height: float = 1.5,
    ) -> None:
        self._builder = _core.GridBuilder(cell_size, min_height, max_height)
        self._lock = threading.Lock()

    def add(
        self,
        measurement: Measurement | ArrayLike,
        T_world_sensor: ArrayLike,
        sensor: Sensor | PathLike | None = None,
        sweep_motion: ArrayLike = (0, 0, 0, 0, 0, 0),
    ) -> None:
        """The last two are a tracker's `sensor` and its result's `sweep_motion`."""
        data = as_measurement("measurement", measurement)
        with self._lock:
            self._builder.add(
                _core.sensor_for(data, as_sensor(sensor)),
                data,
                numbers("T_world_sensor", T_world_sensor, (4, 4)),
                numbers("sweep_motion", sweep_motion, (6,)),
            )

    def finish(self) -> OccupancyGrid:
        with self._lock:
            return OccupancyGrid(**self._builder.finish())


def write_grid(path: PathLike, grid: OccupancyGrid) -> None:
    """Writes that YAML file, and a PGM image beside it."""
    _core.write_grid(os.fsencode(path), grid)
