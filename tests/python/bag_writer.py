"""Writes bags as ROS's drivers would."""

import io
import struct
from contextlib import contextmanager

import numpy as np
from PIL import Image
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import mpr_ceres as mpr

POINT_TYPES = {"u1": 2, "u2": 4, "u4": 6, "f4": 7, "f8": 8, "u8": 10}


def encode(pixels, kind):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, kind, compress_level=1)
    return file.getvalue()


def as_bytes(data):
    return np.frombuffer(data, np.uint8)


class BagWriter:
    def __init__(self, writer, is_ros1):
        self.writer = writer
        self.is_ros1 = is_ros1
        self.store = get_typestore(
            Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE
        )
        self.connections = {}
        self.frame_id = "sensor"
        self.has_stamps = True
        self.clock_lead_ns = 0
        self.bytes_to_cut = 0
        self.bytes_to_add = b""

    def make(self, name, /, **fields):
        return self.store.types[name.replace("/", "/msg/")](**fields)

    def header(self, nanoseconds, frame_id):
        sec, nanosec = divmod(nanoseconds, 10**9)
        return self.make(
            "std_msgs/Header",
            stamp=self.make("builtin_interfaces/Time", sec=sec, nanosec=nanosec),
            frame_id=frame_id,
            **({"seq": 0} if self.is_ros1 else {}),
        )

    def write(self, topic, name, time, **fields):
        nanoseconds = int(f"{time:.9f}".replace(".", ""))
        header = self.header(
            nanoseconds * self.has_stamps + self.clock_lead_ns, self.frame_id
        )
        name = name if "/" in name else f"sensor_msgs/{name}"
        self.store_message(topic, nanoseconds, self.make(name, header=header, **fields))

    def store_message(self, topic, nanoseconds, message):
        kind = message.__msgtype__
        if topic not in self.connections:
            self.connections[topic] = self.writer.add_connection(
                topic, kind, typestore=self.store
            )
        store = self.store
        data = (store.serialize_ros1 if self.is_ros1 else store.serialize_cdr)(
            message, kind
        )
        data = bytes(data[: len(data) - self.bytes_to_cut]) + self.bytes_to_add
        # It is recorded a little after it was taken.
        self.writer.write(self.connections[topic], nanoseconds + 10**7, data)

    def define(self, name, text):
        self.store.register(get_types_from_msg(text, name.replace("/", "/msg/")))

    def transform(self, pose):
        """Its rotation is less than half a turn."""
        w = np.sqrt(1 + np.trace(pose[:3, :3])) / 2
        x, y, z = (pose - pose.T)[[2, 0, 1], [1, 2, 0]] / (4 * w)
        position = dict(zip("xyz", pose[:3, 3], strict=True))
        return self.make(
            "geometry_msgs/Transform",
            translation=self.make("geometry_msgs/Vector3", **position),
            rotation=self.make("geometry_msgs/Quaternion", x=x, y=y, z=z, w=w),
        )

    def static_transform(self, parent, child, T_parent_child):
        if self.is_ros1:
            self.define(
                "tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms"
            )
        link = self.make(
            "geometry_msgs/TransformStamped",
            header=self.header(0, parent),
            child_frame_id=child,
            transform=self.transform(T_parent_child),
        )
        message = self.make("tf2_msgs/TFMessage", transforms=[link])
        self.store_message("/tf_static", 0, message)

    def cloud(self, topic, time, records, row_padding=0):
        rows = np.atleast_2d(records)
        fields = [
            self.make(
                "sensor_msgs/PointField",
                name=name,
                offset=offset,
                datatype=POINT_TYPES[kind.str[1:]],
                count=1,
            )
            for name, (kind, offset) in records.dtype.fields.items()
        ]
        data = np.pad(rows.view(np.uint8), ((0, 0), (0, row_padding)))
        self.write(
            topic,
            "PointCloud2",
            time,
            height=rows.shape[0],
            width=rows.shape[1],
            fields=fields,
            is_bigendian=records.dtype["x"].byteorder == ">",
            point_step=records.itemsize,
            row_step=data.shape[1],
            data=data.ravel(),
            is_dense=False,
        )

    def imu(self, topic, time, rate, acceleration):
        def vector(values):
            x, y, z = map(float, values)
            return self.make("geometry_msgs/Vector3", x=x, y=y, z=z)

        self.write(
            topic,
            "Imu",
            time,
            orientation=self.make("geometry_msgs/Quaternion", x=0, y=0, z=0, w=1),
            orientation_covariance=np.zeros(9),
            angular_velocity=vector(rate),
            angular_velocity_covariance=np.zeros(9),
            linear_acceleration=vector(acceleration),
            linear_acceleration_covariance=np.zeros(9),
        )

    def image(self, topic, time, pixels, encoding):
        self.write(
            topic,
            "Image",
            time,
            height=pixels.shape[0],
            width=pixels.shape[1],
            encoding=encoding,
            is_bigendian=int(pixels.dtype.byteorder == ">"),
            step=pixels[0].nbytes,
            data=as_bytes(pixels.tobytes()),
        )

    def compressed(self, topic, time, data, kind):
        self.write(topic, "CompressedImage", time, format=kind, data=as_bytes(data))

    def compressed_depth(self, topic, time, depth):
        a, b, kind = 0, 0, "16UC1"
        if depth.dtype.kind == "f":
            a, b, kind = 10100, -1009, "32FC1"
            depth = np.where(depth > 0, a / depth.clip(0.2) + b, 0).round().astype("u2")
        data = struct.pack("<iff", 0, a, b) + encode(depth, "PNG")
        self.compressed(topic, time, data, f"{kind}; compressedDepth png")

    def camera_info(self, topic, time, camera, roi=(0, 0, 0, 0), **changes):
        k = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
        region = dict(
            zip(("x_offset", "y_offset", "width", "height"), roi, strict=True)
        )
        fields = {
            "height": camera.height,
            "width": camera.width,
            "distortion_model": "plumb_bob",
            "binning_x": 0,
            "binning_y": 0,
            "roi": self.make(
                "sensor_msgs/RegionOfInterest", do_rectify=False, **region
            ),
            "d": np.array(camera.distortion or [0.0] * 5),
            "k": k.ravel().astype(float),
            "r": np.eye(3).ravel(),
            "p": (k @ np.eye(3, 4)).ravel(),
            **changes,
        }
        if self.is_ros1:
            fields = {n.upper() if len(n) == 1 else n: v for n, v in fields.items()}
        self.write(topic, "CameraInfo", time, **fields)

    def recording(self, recording, compress=False):
        for index, frame in enumerate(recording):
            time = 1 + index / 8 if frame.timestamp is None else frame.timestamp
            data = frame.read()
            if isinstance(data, mpr.PointCloud):
                self.cloud("/points", time, records_of(data))
                continue
            self.camera_info("/depth/camera_info", time, recording.sensor)
            color_time = time + data.color_delay
            if compress:
                self.compressed_depth("/depth/image/compressedDepth", time, data.depth)
                png = encode(data.color, "PNG")
                self.compressed("/rgb/compressed", color_time, png, "rgb8; png")
            else:
                self.image("/depth/image", time, data.depth, "16UC1")
                self.image("/rgb", color_time, data.color[..., ::-1], "bgr8")


def records_of(cloud):
    columns = {
        **dict(zip("xyz", cloud.points.T.astype("f4"), strict=True)),
        "intensity": cloud.intensities,
        "ring": None if cloud.rings is None else cloud.rings.astype("u2"),
        "time": cloud.times,
    }
    columns = {name: value for name, value in columns.items() if value is not None}
    return np.array(np.rec.fromarrays(list(columns.values()), names=list(columns)))


@contextmanager
def new_bag(path):
    """ROS 1 for NAME.bag, and ROS 2 for a folder named `mcap` or `sqlite3`."""
    if path.suffix == ".bag":
        writer = rosbag1.Writer(path)
    else:
        plugin = rosbag2.StoragePlugin[path.name.upper()]
        writer = rosbag2.Writer(path, version=9, storage_plugin=plugin)
    with writer:
        yield BagWriter(writer, path.suffix == ".bag")
