"""An IMU in bags, and from Python."""

from dataclasses import replace

import numpy as np
import pytest
from bag_writer import new_bag, records_of
from support import refusal, run, run_json, scans

import mpr_ceres as mpr

TIMES = np.arange(0.8, 1.8, 0.005)
# It stands still, with the IMU on its side.
T_LIDAR_IMU = np.array([[1, 0, 0, 0.1], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]])
MOUNT = (0.1, 0, 0, 90, 0, 0)
AT_REST = np.c_[TIMES, np.tile([0, 0, 0, 0, 9.81, 0], (len(TIMES), 1))]


def write_scans(bag):
    bag.frame_id = "lidar"
    for time in (1, 1.1, 1.2, 1.3):
        bag.cloud("/points", time, records_of(replace(scans()[0], times=None)))
    bag.static_transform("lidar", "imu", T_LIDAR_IMU)
    bag.frame_id = "imu"


@pytest.mark.parametrize("name", ["run.bag", "mcap"])
def test_a_bags_only_imu_is_used_with_its_transform(tmp_path, name):
    path = tmp_path / name
    with new_bag(path) as bag:
        write_scans(bag)
        for time in TIMES:
            bag.imu("/livox/imu", time, [0, 0, 0], [0, 1, 0])
    data = mpr.Bag(path).read_imu()
    assert data.mount == MOUNT
    np.testing.assert_allclose(data.readings[:, 0], TIMES)
    command = "odometry", path, "--output", tmp_path / "poses.txt"
    imu = run_json(*command)["imu"]
    assert imu["mount"] == list(MOUNT)
    np.testing.assert_allclose(imu["gravity"], [0, 0, -9.81], atol=0.1)
    assert "accelerometer's units are g" in run(*command).stderr
    assert run_json(*command, "--imu", "none")["imu"] is None
    assert "nor among its topics: /livox/imu" in refusal(*command, "--imu", "/other")


def test_a_realsenses_halves_are_joined_and_several_imus_need_a_choice(tmp_path):
    for name, others in (
        ("one.bag", []),
        ("two.bag", ["/base/imu"]),
        ("united.bag", ["/camera/imu"]),
    ):
        with new_bag(tmp_path / name) as bag:
            write_scans(bag)
            for time in TIMES:
                for topic in ["/camera/gyro/sample", *others]:
                    bag.imu(topic, time, [1, 2, 3], [0, 0, 0])
            for time in TIMES[::4]:
                bag.imu("/camera/accel/sample", time + 0.001, [0, 0, 0], [time, 0, 9])
    readings = mpr.Bag(tmp_path / "one.bag").read_imu().readings
    assert len(readings) > 190
    np.testing.assert_allclose(readings[:, 1:4], [[1, 2, 3]] * len(readings))
    np.testing.assert_allclose(readings[:, 4], readings[:, 0] - 0.001, atol=1e-6)
    assert len(mpr.Bag(tmp_path / "united.bag").read_imu().readings) == len(TIMES)
    two = mpr.Bag(tmp_path / "two.bag")
    assert len(two.read_imu().readings) == 0
    assert "choose with --imu" in two.read_imu().notes[0]
    assert len(two.read_imu("camera/accel/sample").readings) == len(readings)
    assert len(two.read_imu("/base/imu").readings) == len(TIMES)


@pytest.mark.parametrize("kind", [mpr.Odometry, mpr.Slam])
def test_readings_are_added_as_they_arrive(kind):
    scan = replace(scans()[0], times=None)
    sensor = mpr.Sensor(projection="inferred", imu_mount=MOUNT)
    tracker = kind(sensor, mpr.Options(level=True))
    tracker.add_imu(AT_REST[:60])
    assert "z is up, by the IMU's gravity" in tracker.track(scan, 1).notes
    for row in np.delete(AT_REST[60:], range(60, 100), axis=0):
        tracker.add_imu(row)
    with pytest.warns(UserWarning, match="gap of 0.205 s"):
        imu = tracker.track(scan, 1.1).imu
    np.testing.assert_allclose(imu.T_sensor_imu, T_LIDAR_IMU, atol=1e-6)
    np.testing.assert_allclose(imu.gravity, [0, 0, -9.81], atol=0.1)
    with pytest.raises(mpr.InputError, match="shape"):
        tracker.add_imu([1, 2, 3])

    other = kind()
    other.start_imu(imu)
    other.add_imu(AT_REST)
    assert other.track(scan, 1).imu.delay == imu.delay


def test_a_recordings_own(my_recording):
    assert len(mpr.Recording(my_recording).read_imu().readings) == 0
    header = "t,gx,gy,gz,ax,ay,az"
    np.savetxt(my_recording / "imu.csv", AT_REST, delimiter=",", header=header)
    recording = mpr.Recording(my_recording)
    np.testing.assert_allclose(recording.read_imu().readings, AT_REST)
    with pytest.warns(UserWarning, match="another clock"):
        calibration = mpr.calibrate(recording, imu=AT_REST)
    assert not calibration.parameters["imu_yaw"].determined
    assert calibration.sensor.imu_mount == ()
