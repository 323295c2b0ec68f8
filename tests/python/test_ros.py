"""`mpr ros` against rclpy in another process. The scenes are in ros_peer.py."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from support import needs_real_data, refusal

PEER = Path(__file__).with_name("ros_peer.py")
# Loopback is all that there is, and nothing outlives the scene.
UNSHARE = ["unshare", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
UNSHARE += ["--map-root-user"] * (os.geteuid() != 0)


@pytest.mark.parametrize(
    "scene",
    [
        "odometry_with_a_bad_message_and_a_loop",
        "stray_stamps_are_skipped",
        "a_flood_of_best_effort_is_dropped",
        "a_camera_has_x_ahead_and_z_up",
        "localize_starts_again_from_initialpose",
        "slam_takes_an_imu_and_fixes_and_writes_at_the_end",
        pytest.param("kitti_at_its_own_rate", marks=needs_real_data),
    ],
)
def test_scene(scene, tmp_path):
    if not find_spec("rclpy"):
        pytest.skip("rclpy is not installed")
    if subprocess.run([*UNSHARE, "true"]).returncode != 0:
        pytest.skip("this user cannot make a network of their own")
    environment = {
        **os.environ,
        "PATH": os.environ["PATH"] + ":/usr/sbin",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_LOG_DIR": str(tmp_path),
    }
    script = 'ip link set lo up && "$@"'
    command = [*UNSHARE, "sh", "-c", script, "sh", sys.executable, PEER, scene]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=600)


def test_faults_show_before_it_listens(tmp_path):
    assert "ros odometry, ros slam" in refusal("ros", "calibrate")
    assert "expected MAP" in refusal("ros", "localize")
    assert "must end in .ply" in refusal("ros", "slam", "--map", tmp_path / "a.txt")
    assert "needs --positions" in refusal("ros", "slam", "--lever_arm", "1,2,3")
    (tmp_path / "nav_msgs.py").write_text("raise ImportError")
    outcome = subprocess.run(
        [sys.executable, "-m", "mpr_ceres", "ros", "odometry"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert outcome.returncode == 2
    assert "source /opt/ros/" in outcome.stderr
