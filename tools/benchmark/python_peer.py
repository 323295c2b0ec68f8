"""Runs one peer from PyPI on the frames that `track` serves. peers.py starts it.

usage: python_peer.py PEER TRACK RECORDING [FLAG...]

Each peer imports its own package, so that it is charged for no other's memory.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]


@dataclass
class Image:
    depth: Array
    rgb: Array
    intrinsics: Array
    depth_scale: float


@dataclass
class Scan:
    points: Array
    times: Array
    middle: float
    imu: Array
    """All of the recording's readings: time, rates and accelerations."""


class Open3dPeer:
    """Tensor hybrid odometry at its defaults, frame to frame."""

    def __init__(self) -> None:
        import open3d

        open3d.utility.set_max_threads(1)
        self.open3d = open3d
        self.last: Any = None
        self.pose: Array = np.eye(4)

    def track(self, image: Image) -> Array:
        tensor = self.open3d.core.Tensor.from_numpy
        geometry = self.open3d.t.geometry
        odometry = self.open3d.t.pipelines.odometry
        current = geometry.RGBDImage(
            geometry.Image(tensor(image.rgb)), geometry.Image(tensor(image.depth))
        )
        last, self.last = self.last, current
        if last is None:
            return self.pose
        try:
            result = odometry.rgbd_odometry_multi_scale(
                current,
                last,
                tensor(image.intrinsics),
                depth_scale=image.depth_scale,
                method=odometry.Method.Hybrid,
            )
            self.pose = self.pose @ result.transformation.numpy()
        except RuntimeError as error:  # Its way to report a lost frame.
            print(error, file=sys.stderr)
        return self.pose


class KissIcpPeer:
    """KISS-ICP with its default configuration."""

    def __init__(self) -> None:
        from kiss_icp.config import load_config
        from kiss_icp.kiss_icp import KissICP

        config = load_config(None)
        config.registration.max_num_threads = 1
        self.odometry = KissICP(config)

    def track(self, scan: Scan) -> Array:
        self.odometry.register_frame(scan.points, scan.times)
        return np.asarray(self.odometry.last_pose)


class KissSlamPeer:
    """KISS-SLAM with its default configuration."""

    def __init__(self) -> None:
        from kiss_slam.config import load_config
        from kiss_slam.slam import KissSLAM

        config = load_config(None)
        config.odometry.registration.max_num_threads = 1
        self.slam = KissSLAM(config)

    def track(self, scan: Scan) -> Array:
        self.slam.process_scan(scan.points, scan.times)
        return np.eye(4)  # No pose is final yet.

    def finish(self) -> list[Array]:
        """Ends as its own pipeline does, and gives the pose of each frame."""
        self.slam.generate_new_node()
        self.slam.local_map_graph.erase_last_local_map()
        return list(self.slam.fine_grained_optimization()[0])


class SmallGicpPeer:
    """GICP scan to scan, with the settings of its odometry example.

    Those are 0.25 m voxels, and the last motion as the initial guess.
    """

    def __init__(self) -> None:
        import small_gicp

        self.small_gicp = small_gicp
        self.last: Any = None
        self.motion: Array = np.eye(4)
        self.pose: Array = np.eye(4)

    def track(self, scan: Scan) -> Array:
        cloud, tree = self.small_gicp.preprocess_points(scan.points, 0.25)
        if self.last is not None:
            target, target_tree = self.last
            result = self.small_gicp.align(target, cloud, target_tree, self.motion)
            self.motion = np.array(result.T_target_source)
            self.pose = self.pose @ self.motion
        self.last = cloud, tree
        return self.pose


class RkoLioPeer:
    """RKO-LIO with its default configuration, and sweeps of 0.1 s.

    It is told the IMU's mount and delay, as JSON in the variable MPR_IMU.
    """

    def __init__(self) -> None:
        from rko_lio.config import LIOConfig
        from rko_lio.lio import LIO
        from scipy.spatial.transform import Rotation

        self.rotation = Rotation
        self.lio = LIO(LIOConfig(max_num_threads=1))
        imu = json.loads(os.environ["MPR_IMU"])
        self.delay = imu["delay"]
        self.mount: Array = np.eye(4)
        self.mount[:3, 3] = imu["mount"][:3]
        self.mount[:3, :3] = Rotation.from_euler(
            "xyz", imu["mount"][3:], True
        ).as_matrix()
        self.taken = 0
        self.middles: list[float] = []

    def track(self, scan: Scan) -> Array:
        shares = (scan.times - scan.times.min()) / np.ptp(scan.times) - 0.5
        end = np.searchsorted(scan.imu[:, 0], scan.middle + 0.05 + self.delay)
        for row in scan.imu[self.taken : end]:
            time_ns = round(1e9 * (row[0] - self.delay))
            self.lio.add_imu_measurement(row[4:], row[1:4], time_ns, self.mount)
        self.taken = int(end)
        self.middles.append(scan.middle)
        try:
            times_ns = round(1e9 * scan.middle) + (1e8 * shares).astype(np.int64)
            self.lio.register_scan(scan.points, times_ns)
        except (RuntimeError, ValueError) as error:  # Its way to report a lost frame.
            print(error, file=sys.stderr)
        return np.eye(4)

    def finish(self) -> list[Array]:
        """Its poses are of the sweeps' ends, and the truth is of their middles."""
        from scipy.spatial.transform import Slerp

        times_ns, rows = self.lio.poses_with_timestamps()
        times, rows = 1e-9 * times_ns, np.asarray(rows)
        middles = np.clip(self.middles, times[0], times[-1])
        poses = np.tile(np.eye(4), (len(middles), 1, 1))
        turns = Slerp(times, self.rotation.from_quat(rows[:, 3:]))
        poses[:, :3, :3] = turns(middles).as_matrix()
        for axis in range(3):
            poses[:, axis, 3] = np.interp(middles, times, rows[:, axis])
        return list(poses)


PEERS: dict[str, Any] = {
    "open3d": Open3dPeer,
    "kiss-icp": KissIcpPeer,
    "kiss-slam": KissSlamPeer,
    "rko-lio": RkoLioPeer,
    "small-gicp": SmallGicpPeer,
}


def read_array(stream: IO[bytes], dtype: DTypeLike, *shape: int) -> Array:
    size = np.dtype(dtype).itemsize * int(np.prod(shape))
    return np.frombuffer(bytearray(stream.read(size)), dtype).reshape(shape)


def read_frame(heading: bytes, stream: IO[bytes], imu: Array) -> Image | Scan:
    """Reads what SendImage or SendScan in track.cc writes."""
    read = partial(read_array, stream)
    kind, *words = heading.split()
    first, second = map(int, words[:2])
    if kind == b"scan":
        points, times = read(np.float64, first, 3), read(np.float64, second)
        return Scan(points, times, float(words[2]), imu)
    fx, fy, cx, cy, depth_scale = map(float, words[2:])
    return Image(
        read(np.uint16, first, second),
        read(np.uint8, first, second, 3)[..., ::-1].copy(),
        np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]),
        depth_scale,
    )


def serve(
    command: list[str], step: Callable[[Image | Scan], tuple[float, Array]]
) -> dict[str, float]:
    """Has `track` score the milliseconds and the pose that `step` gives each frame."""
    with subprocess.Popen(
        [*command, "--method=remote"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as server:
        assert server.stdin and server.stdout
        imu = np.empty((0, 7))
        while (line := server.stdout.readline()).startswith((b"im", b"scan")):
            if line.startswith(b"imu"):
                imu = read_array(server.stdout, np.float64, int(line.split()[1]), 7)
                continue
            milliseconds, pose = step(read_frame(line, server.stdout, imu))
            answer = [milliseconds, *pose[:3].flat]
            server.stdin.write(" ".join(map(str, answer)).encode() + b"\n")
            server.stdin.flush()
    if server.returncode != 0:
        sys.exit(server.returncode)
    return dict(json.loads(line))


def main() -> None:
    name, *command = sys.argv[1:]
    peer = PEERS[name]()
    times: list[float] = []

    def track(frame: Image | Scan) -> tuple[float, Array]:
        start = time.perf_counter()
        pose = peer.track(frame)
        times.append(1000 * (time.perf_counter() - start))
        return times[-1], pose

    figures = serve(command, track)
    if isinstance(peer, KissSlamPeer | RkoLioPeer):
        # A second pass scores the final poses. The last frame pays for them.
        start = time.perf_counter()
        poses = peer.finish()
        times[-1] += 1000 * (time.perf_counter() - start)
        final = zip(times, poses, strict=True)
        figures = serve(command, lambda _: next(final))
    if isinstance(peer, KissSlamPeer):
        figures["loops"] = len(peer.slam.get_closures())
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024e-6
    print(json.dumps(figures | {"peak_mb": peak_mb}))


if __name__ == "__main__":
    main()
