"""Livox's CustomMsg, read straight from its bytes.

rosbags would make an object of each point, and older ROS 2 bags do not define it.
"""

import struct
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from ._checks import Array
from ._core import InputError
from ._measurements import PointCloud

_POINT = [
    ("time", "u4"),
    ("x", "f4"),
    ("y", "f4"),
    ("z", "f4"),
    ("reflectivity", "u1"),
    ("tag", "u1"),
    ("line", "u1"),
]


def is_custom_message(kind: str) -> bool:
    """Each of Livox's drivers defines it, in a package of its own."""
    return kind.startswith("livox") and kind.endswith("/CustomMsg")


@dataclass(frozen=True)
class Scan:
    header: SimpleNamespace
    lead_ns: int
    """From the header's stamp to the time that the points count from."""
    points: Array

    def cloud(self) -> PointCloud:
        records = self.points.astype([("time", "f8"), *_POINT[1:]])
        records["time"] = (records["time"] + self.lead_ns) / 1e9
        return PointCloud.from_records(records)


def parse(data: bytes, is_ros1: bool) -> Scan:
    # Four bytes come first: ROS 1's sequence number, or the byte order of ROS 2.
    order = "<" if is_ros1 or data[1] else ">"
    sec, nanosec, name_length = struct.unpack_from(order + "III", data, 4)
    at = 16 + name_length
    if not is_ros1:
        at += -(at - 4) % 8
    timebase, count = struct.unpack_from(order + "Q8xI", data, at)
    at += 20
    point = np.dtype([(name, order + kind) for name, kind in _POINT])
    # ROS 2 aligns each point, and may pad the end.
    step, slack = (point.itemsize, 0) if is_ros1 else (point.itemsize + 1, 3)
    length = max(0, (count - 1) * step + point.itemsize)
    if not 0 <= len(data) - at - length <= slack:
        raise InputError(f"its {len(data)} bytes are not a CustomMsg of {count} points")
    lead = timebase - (sec * 10**9 + nanosec)
    return Scan(
        SimpleNamespace(stamp=SimpleNamespace(sec=sec, nanosec=nanosec)),
        # A header may be stamped by the computer, and the points by the LiDAR's clock.
        lead if abs(lead) < 10**9 else 0,
        np.ndarray((count,), point, data, at, (step,)),
    )
