"""A robot for `mpr ros` to talk to. test_ros.py runs each scene in its own network."""

import array
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image, Imu, NavSatFix, PointCloud2, PointField
from std_msgs.msg import String
from support import BIN, REAL, SAMPLES, images, run, scans

import mpr_ceres as mpr

EPOCH = 1_700_000_000
PATIENCE = 120


class Robot:
    def __init__(self, *words, prefix=""):
        rclpy.init()
        self.node = rclpy.create_node("robot")
        self.odometry, self.paths, self.statuses = [], [], []
        self.listeners = [
            self.node.create_subscription(kind, f"{prefix}/mpr/{name}", keep, 1000)
            for kind, name, keep in (
                (Odometry, "odometry", self.odometry.append),
                (PathMessage, "path", self.paths.append),
                (String, "status", lambda m: self.statuses.append(json.loads(m.data))),
            )
        ]
        with open("said.txt", "w") as said:
            self.process = subprocess.Popen(
                [BIN / "mpr", "ros", *map(str, words)], stdout=said, stderr=said
            )
        self.wait(lambda: all(s.get_publisher_count() for s in self.listeners))

    @property
    def said(self):
        return Path("said.txt").read_text()

    def wait(self, is_ready):
        until = time.monotonic() + PATIENCE
        while not is_ready():
            assert self.process.poll() is None and time.monotonic() < until, self.said
            rclpy.spin_once(self.node, timeout_sec=0.01)

    def pause(self, seconds):
        until = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > until)

    def advertise(self, *topics, quality=100):
        publishers = [self.node.create_publisher(*t, quality) for t in topics]
        self.wait(lambda: all(p.get_subscription_count() for p in publishers))
        self.pause(0.5)  # The other side may learn of the match a little later.
        return publishers

    def send(self, publisher, message):
        """Returns when the node has answered."""
        count = len(self.statuses)
        publisher.publish(message)
        self.wait(lambda: len(self.statuses) > count)

    def stop(self, poses):
        self.wait(lambda: len(self.odometry) >= poses)
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(PATIENCE) == 0, self.said
        assert "Traceback" not in self.said


def stamped(message, seconds, frame="lidar"):
    whole, part = divmod(round(seconds * 1e9), 10**9)
    message.header.stamp.sec, message.header.stamp.nanosec = EPOCH + whole, part
    message.header.frame_id = frame
    return message


def cloud(points, seconds):
    fields = [
        PointField(name=name, offset=4 * i, datatype=PointField.FLOAT32, count=1)
        for i, name in enumerate("xyz")
    ]
    message = PointCloud2(height=1, width=len(points), fields=fields, point_step=12)
    message.data = array.array("B", points.astype("<f4").tobytes())
    return stamped(message, seconds)


def street(metres, step=1):
    """The sample scan, from that far along x."""
    return scans()[0].points[::step] - (metres, 0, 0)


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def place(odometry):
    return xyz(odometry.pose.pose.position)


def odometry_with_a_bad_message_and_a_loop():
    robot = Robot(
        *("odometry", "--topic", "points", "--output", "out.txt", "--ros-args"),
        *("-r", "__ns:=/car", "-p", "odom_frame:=start"),
        prefix="/car",
    )
    (publisher,) = robot.advertise((PointCloud2, "/car/points"))
    for i in range(6):
        message = cloud(street(0.1 * i), 0.1 * i)
        if i == 3:
            message.data = message.data[:100]
        robot.send(publisher, message)
    robot.wait(lambda: len(robot.odometry) == 5 and robot.paths)
    last = robot.odometry[-1]
    assert (last.header.frame_id, last.child_frame_id) == ("start", "lidar")
    assert last.header.stamp == message.header.stamp
    assert np.allclose(place(last), (0.5, 0, 0), atol=0.03)
    assert np.allclose(xyz(last.twist.twist.linear), (1, 0, 0), atol=0.2)
    variances = np.diag(last.pose.covariance.reshape(6, 6))
    assert 0 < variances[3:].max() < variances[:3].max() < 0.01
    assert [s["status"] for s in robot.statuses[2:4]] == ["converged", "unusable_frame"]
    assert "skipped frame 3" in robot.said

    for i in range(2):
        robot.send(publisher, cloud(street(0.1 * i), 0.1 * i))
    robot.stop(7)
    assert "time has jumped back" in robot.said
    assert np.allclose(place(robot.odometry[5]), 0)
    assert len(mpr.read_trajectory("out.txt").poses) == 2
    assert len(mpr.read_trajectory("previous/1/out.txt").poses) == 6


def stray_stamps_are_skipped():
    robot = Robot("odometry", "--output", "out.txt")
    (publisher,) = robot.advertise((PointCloud2, "/points"))
    points = street(0, step=2)
    for seconds in (0, 0.1, 0.2, 1000, 0.3, 0.4, 0.1, 0.5, -500, 0.6, 0.6, 0.7):
        publisher.publish(cloud(points, seconds))
        robot.pause(0.1)
    robot.wait(lambda: robot.statuses and robot.statuses[-1]["stamp"] > EPOCH + 0.65)
    robot.stop(1)
    assert "jumped back" not in robot.said
    assert "out of order" in robot.said
    assert all(0 <= status["stamp"] - EPOCH < 1 for status in robot.statuses)


def a_flood_of_best_effort_is_dropped():
    robot = Robot("odometry", "--engine", "per_point", "--max_points", 0)
    (publisher,) = robot.advertise(
        (PointCloud2, "/points"), quality=qos_profile_sensor_data
    )
    message = cloud(street(0, step=2), 0)

    def flood(first):
        for i in range(first, first + 1500):
            publisher.publish(stamped(message, 0.01 * i))
            robot.pause(0.002)
        fields = Path(f"/proc/{robot.process.pid}/statm").read_text().split()
        return 4096 * int(fields[1])

    before, after = flood(0), flood(1500)
    assert after - before < 0.1 * 1500 * len(message.data)
    robot.stop(3)
    assert "frames dropped" in robot.said
    assert robot.statuses[-1]["dropped"] > 0


def a_camera_has_x_ahead_and_z_up():
    robot = Robot("odometry", "--topic", "/cam/depth", "--json")
    depth, color, info = robot.advertise(
        (Image, "/cam/depth"), (Image, "/cam/color"), (CameraInfo, "/cam/camera_info")
    )
    camera = mpr.read_sensor(SAMPLES / "room/camera.json")
    matrix = [camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1]
    for seconds, image in enumerate(images("room")):
        height, width = image.depth.shape
        size = {"width": width, "height": height}
        metres = (image.depth / camera.depth_scale).astype("<f4")
        messages = [
            Image(
                encoding=encoding, step=pixels[0].nbytes, data=pixels.tobytes(), **size
            )
            for encoding, pixels in (("rgb8", image.color), ("32FC1", metres))
        ]
        info.publish(
            stamped(CameraInfo(k=np.array(matrix), **size), seconds, "optical")
        )
        color.publish(stamped(messages[0], seconds, "optical"))
        robot.send(depth, stamped(messages[1], seconds, "optical"))
    robot.stop(2)
    assert "color_topic: /cam/color" in robot.said
    right, down, ahead = np.loadtxt(SAMPLES / "room/T_target_source.txt")[:3, 3]
    assert np.allclose(place(robot.odometry[1]), (ahead, -right, -down), atol=0.01)


def localize_starts_again_from_initialpose():
    twins = np.concatenate([street(0), street(-500)])
    mpr.write_cloud("map.ply", twins)
    robot = Robot("localize", "map.ply", "--initial_guess", "0.2,0,0")
    points, guesses = robot.advertise(
        (PointCloud2, "/points"), (PoseWithCovarianceStamped, "/initialpose")
    )
    robot.send(points, cloud(street(0), 0))
    guess = PoseWithCovarianceStamped()
    guess.pose.pose.position.x, guess.pose.pose.orientation.w = 500.3, 1.0
    guesses.publish(guess)
    robot.pause(1)
    robot.send(points, cloud(street(0.1), 0.1))
    robot.stop(2)
    assert [status["state"] for status in robot.statuses] == ["locked"] * 2
    assert robot.odometry[1].header.frame_id == "map"
    assert np.allclose(place(robot.odometry[0]), 0, atol=0.03)
    assert np.allclose(place(robot.odometry[1]), (500.1, 0, 0), atol=0.03)


def slam_takes_an_imu_and_fixes_and_writes_at_the_end():
    robot = Robot(
        *("slam", "--topic", "/points", "--positions", "/fix", "--map", "map.ply"),
        *("--imu_mount", "0,0,0,0,0,0", "--save_atlas", "a.atlas", "--grid", "g.yaml"),
    )
    points, imu, fixes = robot.advertise(
        (PointCloud2, "/points"), (Imu, "/imu"), (NavSatFix, "/fix")
    )
    for i in range(25):
        for k in range(10):
            reading = Imu()
            reading.linear_acceleration.z = 9.81
            imu.publish(stamped(reading, 0.1 * i + 0.01 * k))
        north = 0.1 * i / 111_200
        fix = NavSatFix(latitude=48 + north, longitude=9.0, altitude=500.0)
        fix.status.status = 0
        fixes.publish(stamped(fix, 0.1 * i))
        robot.pause(0.03)
        robot.send(points, cloud(street(0.1 * i), 0.1 * i))
    robot.stop(25)
    assert "the IMU is in use" in robot.said
    assert robot.odometry[-1].header.frame_id == "map"
    assert mpr.read_atlas("a.atlas").utm_zone == "32N"
    assert abs(np.median(mpr.read_cloud("map.ply").points[:, 0]) - 500_000) < 50
    assert Path("g.pgm").exists()


def kitti_at_its_own_rate():
    folder = REAL / "kitti_00_16"
    run("odometry", folder, "--output", "offline.txt", check=True)
    offline = mpr.read_trajectory("offline.txt").poses
    robot = Robot("odometry", "--topic", "/points", "--sensor", "kitti")
    (publisher,) = robot.advertise((PointCloud2, "/points"))
    messages = [
        cloud(frame.read().points, 0.1 * i)
        for i, frame in enumerate(mpr.Recording(folder))
    ]
    for message in messages:
        publisher.publish(message)
        robot.pause(0.1)
    robot.stop(len(offline))
    errors = [
        np.linalg.norm(place(live) - pose[:3, 3])
        for live, pose in zip(robot.odometry, offline, strict=True)
    ]
    print(f"up to {max(errors):.4f} m from the offline run")
    assert max(errors) < 0.05


if __name__ == "__main__":
    globals()[sys.argv[1]]()
