"""LAS and LAZ files, through laspy."""

import os

import numpy as np

from ._checks import Array, PathLike, needs_extra, printable, reading
from ._core import InputError

_KEPT = ("intensity", "gps_time", "red", "green", "blue", "classification")


def read_records(path: PathLike) -> Array:
    """The points as a structured array, with x, y and z scaled and offset."""
    with needs_extra("laspy[lazrs]", "LAS and LAZ files are read by laspy"):
        import laspy

    chunks = []
    count = 0
    with reading(printable(path)), laspy.open(os.fsdecode(path)) as file:
        layout = file.header.point_format
        names = [
            "x",
            "y",
            "z",
            *(name for name in _KEPT if name in set(layout.dimension_names)),
        ]
        names += layout.extra_dimension_names
        # In pieces, so as not to allocate for points that the header only promises.
        for points in file.chunk_iterator(1_000_000):
            count += len(points)
            # The format counts a withheld point as deleted.
            kept = np.asarray(points["withheld"]) == 0
            columns = {name: np.asarray(points[name])[kept] for name in names}
            types = [
                (name, column.dtype, column.shape[1:])
                for name, column in columns.items()
            ]
            chunks.append(np.rec.fromarrays(list(columns.values()), dtype=types))
        if count == 0 or count < file.header.point_count:
            raise InputError(
                f"it has {count} of the {file.header.point_count} points it promises"
            )
        if not any(map(len, chunks)):
            raise InputError(f"all its {count} points are marked as withheld")
    return np.concatenate(chunks)
