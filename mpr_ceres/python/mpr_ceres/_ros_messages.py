"""The arrays in ROS's sensor_msgs, once rosbags or rclpy has deserialised them."""

import json
import re
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from . import _core
from ._checks import Array
from ._core import InputError
from ._measurements import PointCloud
from ._sensor import Sensor, from_json

# PointField's datatypes, from 1.
_POINT_TYPES = ("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8")
_DEPTH_ENCODINGS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4", "64FC1": "f8"}
# The type of a value, how many a pixel has, and where its grey or RGB values are.
_COLOR_ENCODINGS = {
    "mono8": ("u1", 1, [0]),
    "8UC1": ("u1", 1, [0]),
    "mono16": ("u2", 1, [0]),
    "16UC1": ("u2", 1, [0]),
    "rgb8": ("u1", 3, [0, 1, 2]),
    "bgr8": ("u1", 3, [2, 1, 0]),
    "8UC3": ("u1", 3, [2, 1, 0]),
    "rgba8": ("u1", 4, [0, 1, 2]),
    "bgra8": ("u1", 4, [2, 1, 0]),
    "8UC4": ("u1", 4, [2, 1, 0]),
    "rgb16": ("u2", 3, [0, 1, 2]),
    "bgr16": ("u2", 3, [2, 1, 0]),
}
# Only the brightness of these is read.
_COLOR_ENCODINGS |= dict.fromkeys(("yuv422", "uyvy", "UYVY"), ("u1", 2, [1]))
_COLOR_ENCODINGS |= dict.fromkeys(("yuv422_yuy2", "yuyv", "YUYV"), ("u1", 2, [0]))
# The colours of the top left 2x2 pixels, and the bits of each.
_BAYER = re.compile(r"bayer_(rggb|bggr|gbrg|grbg)(8|16)")


def stamp_ns(message: Any) -> int:
    stamp = message.header.stamp
    return int(stamp.sec) * 10**9 + int(stamp.nanosec)


def is_depth(image: Any) -> bool:
    if hasattr(image, "encoding"):
        return image.encoding in _DEPTH_ENCODINGS
    return (
        "compressedDepth" in image.format
        or image.format.split(";")[0] in _DEPTH_ENCODINGS
    )


def _rows(message: Any, item: np.dtype[Any], step: int) -> Array:
    """The message's data as height x width items, with `step` bytes from row to row."""
    length = message.width * item.itemsize
    if step < length or len(message.data) < (message.height - 1) * step + length:
        raise InputError(
            f"its {len(message.data)} bytes are too few for "
            f"{message.width}x{message.height} items of {item.itemsize} bytes, "
            f"in rows of {step}"
        )
    shape = (message.height, message.width)
    return np.ndarray(
        shape, item, np.ascontiguousarray(message.data), 0, (step, item.itemsize)
    )


def _pixels(image: Any, value: str, channels: int) -> Array:
    order = ">" if image.is_bigendian else "<"
    return _rows(image, np.dtype((order + value, (channels,))), image.step).astype(
        value
    )


def cloud(message: Any) -> PointCloud:
    order = ">" if message.is_bigendian else "<"
    # PCL names each gap "_".
    fields = [field for field in message.fields if field.name != "_"]
    formats = []
    for field in fields:
        if not 1 <= field.datatype <= len(_POINT_TYPES):
            raise InputError(
                f"the field '{field.name}' has the unknown type {field.datatype}"
            )
        count = (field.count,) if field.count > 1 else ()
        formats.append((order + _POINT_TYPES[field.datatype - 1], count))
    point = np.dtype(
        {
            "names": [field.name for field in fields],
            "formats": formats,
            "offsets": [field.offset for field in fields],
            "itemsize": message.point_step,
        }
    )
    # Some drivers leave row_step unset.
    step = message.row_step if message.height > 1 else 0
    records = _rows(message, point, step or message.width * point.itemsize)
    return PointCloud.from_records(_with_seconds(records, stamp_ns(message)))


def _with_seconds(records: Array, stamp: int) -> Array:
    """Turns integer nanoseconds since 1970 into seconds since the header's stamp.

    A double cannot hold them, and counting from the earliest would lose the stamp.
    """
    kinds = {name: records.dtype[name] for name in records.dtype.names or ()}
    seconds = {}
    for name, kind in kinds.items():
        if kind.kind in "iu" and kind.itemsize == 8 and stamp > 2**53 and records.size:
            since = (records[name].astype("i8") - stamp) / 1e9
            if abs(np.median(since)) < 10:
                seconds[name] = since
    if seconds:
        records = records.astype(list((kinds | dict.fromkeys(seconds, "f8")).items()))
        for name, since in seconds.items():
            records[name] = since
    return records


def depth(image: Any) -> Array:
    if hasattr(image, "encoding"):
        if image.encoding not in _DEPTH_ENCODINGS:
            raise InputError(
                f"'{image.encoding}' is not depth; record raw 16UC1 or 32FC1"
            )
        return _pixels(image, _DEPTH_ENCODINGS[image.encoding], 1)[..., 0]
    data = image.data.tobytes()
    if "compressedDepth" not in image.format or data.startswith(b"\x89PNG"):
        return _core.decode_image(data, False)
    if "rvl" in image.format:
        raise InputError("RVL depth is not supported; record it raw or as PNG")
    # compressed_depth_image_transport puts 12 bytes before the PNG, and stores float
    # depth as a / depth + b.
    values = _core.decode_image(data[12:], False)
    if not image.format.startswith("32FC1"):
        return values
    a, b = struct.unpack_from("<ff", data, 4)
    return np.asarray(a / np.where(values > 0, values - b, np.nan), np.float32)


def color(image: Any) -> Array:
    if not hasattr(image, "encoding"):
        pixels = _core.decode_image(image.data.tobytes(), True)
        bayer = _BAYER.match(image.format)
        return _demosaic(pixels, bayer[1]) if bayer and pixels.ndim == 2 else pixels
    if bayer := _BAYER.fullmatch(image.encoding):
        mosaic = _pixels(image, "u1" if bayer[2] == "8" else "u2", 1)
        return _demosaic(mosaic[..., 0], bayer[1])
    if image.encoding not in _COLOR_ENCODINGS:
        raise InputError(f"the colour encoding '{image.encoding}' is not supported")
    value, channels, rgb = _COLOR_ENCODINGS[image.encoding]
    return _pixels(image, value, channels)[..., rgb]


def _demosaic(mosaic: Array, pattern: str) -> Array:
    """Gives a pixel the mean of the nearest pixels that measured each colour."""
    planes = np.zeros((3, *mosaic.shape), np.uint32)
    for place, band in enumerate(pattern):
        cells = np.s_[place // 2 :: 2, place % 2 :: 2]
        planes["rgb".index(band)][cells] = mosaic[cells]
    # Reflection keeps the pattern going beyond the edges.
    wide = np.pad(planes, ((0, 0), (1, 1), (1, 1)), "reflect")
    across = wide[..., :-2] + 2 * wide[..., 1:-1] + wide[..., 2:]
    sums = across[:, :-2] + 2 * across[:, 1:-1] + across[:, 2:]
    sums[1] = across[1, 1:-1] + 2 * planes[1] + wide[1, :-2, 1:-1] + wide[1, 2:, 1:-1]
    return np.asarray(np.moveaxis(sums + 2, 0, 2) // 4, mosaic.dtype)


def _matrix(info: Any, key: str) -> Any:
    return getattr(info, key if hasattr(info, key) else key.upper())


def stereo_pose(info: Any, is_rectified: bool) -> Array:
    """Where a CameraInfo puts its camera in the first rectified camera's frame."""
    p, r = _matrix(info, "p").reshape(3, 4), _matrix(info, "r").reshape(3, 3)
    matrix = np.eye(4)
    if np.isfinite(p).all() and np.linalg.det(p[:, :3]) != 0:
        matrix[:3, 3] = -np.linalg.solve(p[:, :3], p[:, 3])
    if not is_rectified and np.allclose(r @ r.T, np.eye(3), atol=1e-3):
        matrix[:3, :3] = r
    return matrix


def camera(info: Any, name: str, size: tuple[int, ...], is_rectified: bool) -> Sensor:
    """The camera of a CameraInfo, for images of `size` rows and columns."""
    k, p, d = (_matrix(info, key) for key in "kpd")
    if k[0] == 0 and p[0] == 0:
        raise InputError("the camera is not calibrated")
    if k[0] == 0 or (is_rectified and p[0] > 0):
        k, d = p.reshape(3, 4)[:, :3].ravel(), ()
    fields: dict[str, Any] = {"name": name, "K": list(k), "D": list(d)}
    # Without distortion a model of any name is a pinhole, unless it is a fisheye.
    model = info.distortion_model
    if np.any(d) or (len(d) and re.search("equi|fisheye|kannala", model, re.I)):
        fields["distortion_model"] = model
    # Some drivers describe the images as they are, and still give their binning.
    if (info.height, info.width) != size:
        region = ("x_offset", "y_offset", "width", "height")
        fields |= {
            "width": info.width,
            "height": info.height,
            "binning_x": info.binning_x,
            "binning_y": info.binning_y,
            "roi": {key: getattr(info.roi, key) for key in region},
        }
    sensor = from_json(_core.parse_sensor(json.dumps(fields)))
    # A binned size may be rounded either way.
    if (
        sensor.width
        and not np.isin(np.subtract(size, (sensor.height, sensor.width)), (0, 1)).all()
    ):
        raise InputError(
            f"it is for {sensor.width}x{sensor.height} images, "
            f"but they are {size[1]}x{size[0]}"
        )
    if sensor.distortion and sensor.projection == "pinhole" and len(d) in (5, 8):
        sensor = replace(sensor, distortion=tuple(d))  # With its zeros, as it came.
    return replace(sensor, width=size[1], height=size[0])


def imu(message: Any) -> tuple[float, ...]:
    """Three rates, and then three accelerations."""
    rate, force = message.angular_velocity, message.linear_acceleration
    return rate.x, rate.y, rate.z, force.x, force.y, force.z


def fix(message: Any) -> tuple[float, ...]:
    """Latitude, or NaN if invalid; longitude; height; deviations east, north, up."""
    variances = np.asarray(message.position_covariance)[::4]
    is_stated = (message.position_covariance_type > 0) & (variances > 0)
    latitude = message.latitude if message.status.status >= 0 else np.nan
    sigmas = np.sqrt(np.where(is_stated, variances, 0))
    return latitude, message.longitude, message.altitude, *sigmas


def pose(transform: Any) -> Array:
    """The 4x4 matrix of a Transform."""
    t, q = transform.translation, transform.rotation
    length = np.linalg.norm([q.w, q.x, q.y, q.z])
    if not abs(length - 1) < 0.05:
        raise InputError(f"a transform's quaternion has length {length}, not 1")
    cross = np.array([[0, -q.z, q.y], [q.z, 0, -q.x], [-q.y, q.x, 0]]) / length
    matrix = np.eye(4)
    matrix[:3, :3] += 2 * (q.w / length * cross + cross @ cross)
    matrix[:3, 3] = t.x, t.y, t.z
    return matrix
