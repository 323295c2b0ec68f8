"""Poses as ROS has them: its messages, its axes (REP 103) and frames (REP 105)."""

import json
from collections import deque
from importlib.util import find_spec
from typing import Any

import numpy as np

from ._checks import Array

# From a camera's optical axes to x forward, y left and z up.
T_BODY_OPTICAL = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
_UNKNOWN = 1e6 * np.eye(6)
# The path holds the last of the poses that are this many seconds apart.
_PATH_PERIOD = 0.2
_PATH_LENGTH = 2000


class Publisher:
    """It outlasts a run, so that subscribers stay connected."""

    def __init__(self, node: Any) -> None:
        from nav_msgs.msg import Odometry, Path
        from std_msgs.msg import String

        self._odometry = node.create_publisher(Odometry, "mpr/odometry", 100)
        self._path = node.create_publisher(Path, "mpr/path", 1)
        self._status = node.create_publisher(String, "mpr/status", 100)
        self._odom_frame = node.declare_parameter("odom_frame", "odom").value
        self._map_frame = node.declare_parameter("map_frame", "map").value
        self._tf = None
        if node.declare_parameter("publish_tf", True).value and find_spec("tf2_msgs"):
            from tf2_msgs.msg import TFMessage

            self._tf = node.create_publisher(TFMessage, "/tf", 100)
        self.begin("", np.eye(4), np.eye(4), np.eye(4))

    def begin(
        self, child: str, T_child_sensor: Array, T_odom_world: Array, T_map_world: Array
    ) -> None:
        """The last two place the worlds of the run's odometry and of its poses."""
        self._child = child
        self.T_child_sensor = T_child_sensor
        self._T_odom_world, self._T_map_world = T_odom_world, T_map_world
        self._last: tuple[float, Array] | None = None
        self._poses: deque[Any] = deque(maxlen=_PATH_LENGTH)
        self._path_time = -np.inf

    def publish_status(self, stamp: float, **fields: object) -> None:
        from std_msgs.msg import String

        self._status.publish(String(data=json.dumps({"stamp": stamp, **fields})))

    def publish_pose(
        self,
        stamp: Any,
        instant: float,
        lead: float,
        T_odometry_sensor: Array,
        T_world_sensor: Array | None,
        covariance: Array,
    ) -> None:
        """The poses are of `instant`, which is `lead` seconds after the stamp.

        There is no T_world_sensor without a map, or before it has been found.
        """
        from nav_msgs.msg import Odometry

        T_sensor_child = np.linalg.inv(self.T_child_sensor)
        in_odom = self._T_odom_world @ T_odometry_sensor @ T_sensor_child
        adjoint = _adjoint(self.T_child_sensor)
        own_covariance = adjoint @ covariance @ adjoint.T
        twist, twist_covariance = np.zeros(6), _UNKNOWN
        if self._last and (seconds := instant - self._last[0]) > 0:
            twist = _log(np.linalg.inv(self._last[1]) @ in_odom) / seconds
            twist_covariance = 2 * own_covariance / seconds**2
        self._last = instant, in_odom

        back = _exp(-lead * twist)
        pose = in_odom = in_odom @ back
        links = [(self._odom_frame, self._child, in_odom)]
        if T_world_sensor is not None:
            pose = self._T_map_world @ T_world_sensor @ T_sensor_child @ back
            links += [
                (self._map_frame, self._odom_frame, pose @ np.linalg.inv(in_odom))
            ]

        message = Odometry(child_frame_id=self._child)
        message.header.stamp, message.header.frame_id = stamp, links[-1][0]
        _fill(message.pose.pose.position, message.pose.pose.orientation, pose)
        # A pose's covariance is about the fixed axes, and a twist's about the child's.
        turn = np.kron(np.eye(2), pose[:3, :3])
        message.pose.covariance = (turn @ own_covariance @ turn.T).ravel()
        _assign(message.twist.twist.linear, twist[:3])
        _assign(message.twist.twist.angular, twist[3:])
        message.twist.covariance = twist_covariance.ravel()
        self._odometry.publish(message)
        self._publish_links(stamp, links)
        self._extend_path(message, instant)

    def _publish_links(self, stamp: Any, links: list[tuple[str, str, Array]]) -> None:
        if self._tf is None:
            return
        from geometry_msgs.msg import TransformStamped
        from tf2_msgs.msg import TFMessage

        transforms = []
        for parent, child, pose in links:
            link = TransformStamped(child_frame_id=child)
            link.header.stamp, link.header.frame_id = stamp, parent
            _fill(link.transform.translation, link.transform.rotation, pose)
            transforms.append(link)
        self._tf.publish(TFMessage(transforms=transforms))

    def _extend_path(self, odometry: Any, instant: float) -> None:
        from geometry_msgs.msg import PoseStamped
        from nav_msgs.msg import Path

        if instant < self._path_time + _PATH_PERIOD * (1 + len(self._poses) / 500):
            return
        self._path_time = instant
        if self._poses and self._poses[-1].header.frame_id != odometry.header.frame_id:
            self._poses.clear()
        self._poses.append(PoseStamped(header=odometry.header, pose=odometry.pose.pose))
        if self._path.get_subscription_count():
            self._path.publish(Path(header=odometry.header, poses=list(self._poses)))


def _assign(vector: Any, values: Array) -> None:
    vector.x, vector.y, vector.z = map(float, values)


def _fill(position: Any, orientation: Any, pose: Array) -> None:
    quaternion = _quaternion(pose[:3, :3])
    _assign(position, pose[:3, 3])
    _assign(orientation, quaternion[:3])
    orientation.w = float(quaternion[3])


def _cross(v: Array) -> Array:
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def _quaternion(turn: Array) -> Array:
    """x, y, z and w, from the matrix of four times their products."""
    products = np.empty((4, 4))
    products[:3, :3] = turn + turn.T + (1 - np.trace(turn)) * np.eye(3)
    products[3, :3] = products[:3, 3] = (turn - turn.T)[[2, 0, 1], [1, 2, 0]]
    products[3, 3] = 1 + np.trace(turn)
    row = products[np.argmax(np.diag(products))]
    return np.asarray(row / np.copysign(np.linalg.norm(row), row[3]))


def _turn(angles: Array) -> Array:
    angle, cross = np.linalg.norm(angles) / np.pi, _cross(angles)
    bend = np.sinc(angle / 2) ** 2 / 2
    return np.asarray(np.eye(3) + np.sinc(angle) * cross + bend * cross @ cross)


def _exp(twist: Array) -> Array:
    """It moves along the axes that it has halfway, which is right to second order."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = _turn(twist[3:]), _turn(twist[3:] / 2) @ twist[:3]
    return pose


def _log(pose: Array) -> Array:
    quaternion = _quaternion(pose[:3, :3])
    half = np.arctan2(np.linalg.norm(quaternion[:3]), quaternion[3])
    angles = 2 * quaternion[:3] / np.sinc(half / np.pi)
    return np.concatenate([_turn(-angles / 2) @ pose[:3, 3], angles])


def _adjoint(pose: Array) -> Array:
    turn = pose[:3, :3]
    return np.block([[turn, _cross(pose[:3, 3]) @ turn], [np.zeros((3, 3)), turn]])
