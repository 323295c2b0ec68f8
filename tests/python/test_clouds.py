"""Clouds in other frames, units and clocks."""

import numpy as np
import pytest
from support import SAMPLES, error_m, run, run_json, scans

import mpr_ceres as mpr

MOUNT = np.array([0.9, 0.0, 1.8])


def as_sensors(pose):
    mount = np.eye(4)
    mount[:3, 3] = MOUNT
    return np.linalg.inv(mount) @ pose @ mount


@pytest.mark.parametrize(
    "sensor", [None, mpr.Sensor(projection="inferred", mount=MOUNT)]
)
def test_a_mount_is_found_or_stated(sensor):
    result = mpr.register(*(scan.points + MOUNT for scan in scans()), sensor)
    assert error_m(as_sensors(result.T_target_source), "street") < 0.03
    assert "mount 0." in result.notes[0]


def test_the_command_takes_a_mount(tmp_path):
    paths = [tmp_path / "target.ply", tmp_path / "source.ply"]
    for path, scan in zip(paths, scans(), strict=True):
        mpr.write_cloud(path, mpr.PointCloud(scan.points + MOUNT))
    result = run_json("register", *paths, "--mount", "0.9,0,1.8")
    assert error_m(as_sensors(result["T_target_source"]), "street") < 0.03
    assert "mount 0.9,0,1.8" in result["notes"][0]
    assert "--mount" in run("info", SAMPLES / "street/source.ply", "--mount=1").stderr


@pytest.mark.parametrize("tracker", [mpr.Odometry, mpr.Slam])
def test_a_tracker_revises_its_sensor_and_warns_of_the_unit(tracker):
    target, source = (1000 * scan.points for scan in scans())
    odometry = tracker()
    with pytest.warns(UserWarning, match="1000 units a metre"):
        odometry.track(target[target[:, 2] < 0][::3])
    low = odometry.sensor.max_elevation_deg
    assert odometry.track(target).registration.notes
    assert odometry.sensor.max_elevation_deg > low + 5
    assert odometry.track(source).tracked


@pytest.mark.parametrize(("stamp_at", "instant"), [(None, 7.05), ("end", 6.95)])
def test_a_pose_has_the_stamp_of_its_instant(stamp_at, instant):
    points = scans()[0].points
    scan = mpr.PointCloud(points, times=np.linspace(0, 0.1, len(points)))
    odometry = mpr.Odometry(mpr.Sensor(projection="inferred", stamp_at=stamp_at))
    assert odometry.track(scan, 7).timestamp == pytest.approx(instant)


def test_a_stated_sweep_deskews_bare_points():
    def sweep_motion(**stated):
        odometry = mpr.Odometry(mpr.Sensor(projection="inferred", **stated))
        steps = [odometry.track(scans()[i].points) for i in (0, 1, 1)]
        return np.abs([step.sweep_motion for step in steps]).max()

    assert sweep_motion(sweep="clockwise") > 0.1
    assert sweep_motion() == 0


def test_doubles_in_pcd_get_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="PLY"):
        mpr.write_cloud(tmp_path / "utm.pcd", scans()[0].points + 5403707.123)
