"""A cloud that is prepared once, to be registered against many times."""

from numpy.typing import ArrayLike

from . import _core
from ._core import InputError
from ._measurements import Measurement, PointCloud, as_measurement


class MapModel:
    """A cloud in any coordinates. Each use costs what is in view, whatever its size.

    It can be either side of `register`, or a `Localizer`'s map, in many threads.
    """

    def __init__(self, cloud: Measurement | ArrayLike) -> None:
        data = as_measurement("map", cloud)
        if not isinstance(data, PointCloud):
            raise InputError("a depth image cannot be a map")
        self._model = _core.MapModel(data)
        # One point is enough to tell which cues the map can serve.
        attributes = {
            name: values[:1].copy()
            for name in ("points", "intensities", "colors", "feature")
            if (values := getattr(data, name)) is not None
        }
        self._sample = PointCloud(
            attributes["points"],
            intensities=attributes.get("intensities"),
            colors=attributes.get("colors"),
            feature=attributes.get("feature"),
        )

    def __len__(self) -> int:
        return self._model.size()
