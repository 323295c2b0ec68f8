"""ROS bags and LAS files."""

import dataclasses
import re
import shutil

import laspy
import numpy as np
import pytest
from bag_writer import encode, new_bag, records_of
from support import (
    REAL,
    SAMPLES,
    error_m,
    images,
    needs_real_data,
    refusal,
    run,
    run_json,
    scans,
)

import mpr_ceres as mpr

STORAGES = ["run.bag", "mcap", "sqlite3"]
CAMERA = mpr.read_sensor(SAMPLES / "room/camera.json")


def trajectory(tmp_path, *words):
    run_json("odometry", *words, "--output", tmp_path / "poses.txt")
    return (tmp_path / "poses.txt").read_text()


@pytest.mark.parametrize(
    ("name", "compress"), [("run.bag", False), ("mcap", True), ("sqlite3", False)]
)
def test_images_give_the_poses_of_their_folder(my_recording, tmp_path, name, compress):
    with new_bag(tmp_path / name) as bag:
        bag.recording(mpr.Recording(my_recording), compress)
    scale = f"--depth_scale={CAMERA.depth_scale}"
    assert trajectory(tmp_path, tmp_path / name, scale) == trajectory(
        tmp_path, my_recording
    )


@needs_real_data
@pytest.mark.parametrize(
    ("folder", "name", "flag"),
    [
        ("tum_fr1_desk_60", "run.bag", "--sensor=tum_fr1"),
        ("kitti_00_16", "mcap", "--sensor=kitti"),
        ("nuscenes_39", "sqlite3", "--threads=3"),
    ],
)
def test_real_excerpts_give_the_poses_of_their_folders(tmp_path, folder, name, flag):
    path = REAL / folder
    if folder == "nuscenes_39":  # A bag has stamps, which the motion follows.
        path = shutil.copytree(path / "clouds", tmp_path / folder)
        path.chmod(0o755)
        np.savetxt(path / "times.txt", 1 + np.arange(39) / 2)
    with new_bag(tmp_path / name) as bag:
        bag.recording(mpr.Recording(path))
    assert trajectory(tmp_path, tmp_path / name, flag) == trajectory(tmp_path, path)


@pytest.mark.parametrize("name", STORAGES)
def test_point_fields_padding_and_byte_order(tmp_path, name):
    layout = {
        "names": ["t", "x", "y", "z", "ring", "noise"],
        "formats": [">u4", ">f4", ">f4", ">f8", "u1", ">u2"],
        "offsets": [0, 4, 8, 16, 25, 26],
        "itemsize": 32,
    }
    records = np.zeros((2, 3), layout)
    for field in layout["names"]:
        records[field] = np.arange(6).reshape(2, 3)
    with new_bag(tmp_path / name) as bag:
        bag.cloud("/points", 2.5, records, row_padding=5)
    (frame,) = mpr.Bag(tmp_path / name)
    cloud = frame.read()
    assert (frame.timestamp, cloud.width, cloud.height) == (2.5, 3, 2)
    for values in (*cloud.points.T, cloud.times, cloud.rings, cloud.pixels):
        assert values.tolist() == cloud.channels["noise"].tolist() == [1, 2, 3, 4, 5]


def test_image_encodings(tmp_path):
    image = images("room")[0]
    metres = np.float32(image.depth / CAMERA.depth_scale)
    with new_bag(tmp_path / "run.bag") as bag:
        bag.image("/big_endian", 1, image.depth.astype(">u2"), "mono16")
        bag.image("/float", 1, metres, "32FC1")
        bag.compressed_depth("/inverse", 1, metres)
        bag.image("/bgra", 1, image.color[..., [2, 1, 0, 0]], "bgra8")
        bag.compressed("/jpeg", 1, encode(image.color, "JPEG"), "jpeg")
        bag.image("/late", 1.1, image.color, "rgb8")

    def read(topic, color):
        (frame,) = mpr.Bag(tmp_path / "run.bag", topic=topic, color_topic=color)
        return frame.read()

    assert (read("big_endian", "none").depth == image.depth).all()
    assert (read("/float", "none").depth == metres).all()
    np.testing.assert_allclose(
        np.nan_to_num(read("/inverse", "none").depth), metres, atol=0.005
    )
    assert (read("/float", "/bgra").color == image.color).all()
    assert np.abs(read("/float", "/jpeg").color - image.color.astype(int)).mean() < 5
    assert read("/float", "/late").color is None


def test_only_the_depths_own_camera_is_taken(tmp_path):
    image = images("room")[0]
    distorted = dataclasses.replace(CAMERA, distortion=(0.1, 0, 0, 0, 0))
    with new_bag(tmp_path / "run.bag") as bag:
        bag.image("/depth/image_raw", 1, image.depth, "16UC1")
        bag.image("/depth/image_rect", 1, image.depth, "16UC1")
        bag.camera_info("/depth/camera_info", 1, distorted)
        bag.frame_id = "another_camera"
        bag.image("/color/image_raw", 1, image.color, "rgb8")
        bag.camera_info("/color/camera_info", 1, dataclasses.replace(CAMERA, fx=99))
    raw = mpr.Bag(tmp_path / "run.bag", topic="/depth/image_raw")
    assert (raw.sensor.fx, raw.sensor.distortion) == (CAMERA.fx, distorted.distortion)
    assert next(iter(raw)).read().color is None
    assert (
        mpr.Bag(tmp_path / "run.bag", topic="/depth/image_rect").sensor.distortion == ()
    )


def test_several_candidates_are_listed(tmp_path):
    path = tmp_path / "run.bag"
    with new_bag(path) as bag:
        bag.has_stamps = False
        for time, scan in enumerate(scans()):
            bag.cloud("/front", time, records_of(scan))
            bag.image("/depth", time, images("room")[time].depth, "16UC1")
    command = ("odometry", path, "--output", tmp_path / "poses.txt")
    listing = refusal(*command)
    assert all(word in listing for word in ("--topic", "/front (2 messages)", "/depth"))
    assert "/front" in refusal(*command, "--topic=/rear")
    assert "--intrinsics" in refusal(*command, "--topic=/depth")
    run_json(*command, "--topic=/front", "--output_format=tum")
    written = mpr.read_trajectory(tmp_path / "poses.txt")
    assert written.timestamps.tolist() == [0.01, 1.01]
    assert error_m(written.poses[1], "street") < 0.05


@pytest.mark.parametrize("name", STORAGES)
def test_damage(tmp_path, name):
    path = tmp_path / name
    with new_bag(path) as bag:
        for time in range(4):
            bag.bytes_to_cut = 100 * (time == 2)
            bag.cloud("/points", time, records_of(scans()[0]))
    command = ("odometry", path, "--output", tmp_path / "poses.txt")
    outcome = run(*command)
    assert outcome.returncode == 0
    assert "skipped frame 2" in outcome.stderr
    assert "message 2 of /points" in outcome.stderr

    file = (
        path if path.is_file() else max(path.iterdir(), key=lambda f: f.stat().st_size)
    )
    file.write_bytes(file.read_bytes()[:5000])
    assert str(path) in refusal(*command)
    assert len(mpr.read_trajectory(tmp_path / "poses.txt").poses) == 4
    assert "gone.bag" in refusal("info", tmp_path / "gone.bag")


@needs_real_data
def test_a_lidar_on_a_motorway(tmp_path):
    path = REAL / "formats/embag_lz4_pointcloud2.bag"
    cloud = next(iter(mpr.Bag(path))).read()
    assert len(cloud.points) == len(cloud.rings) == 35707
    assert np.ptp(cloud.times) == pytest.approx(0.087764, abs=1e-6)
    trajectory(tmp_path, path)
    poses = mpr.read_trajectory(tmp_path / "poses.txt").poses
    # There is no reference, but the car holds its speed.
    assert np.diff(poses[:, 1, 3]) == pytest.approx([2.34] * 4, abs=0.1)
    # And its lane, though the view is narrow and full of shrubs.
    assert np.ptp(np.diff(poses[:, 0, 3])) < 0.1


@needs_real_data
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ouster_raw_packets.bag", "no PointCloud2 .* /os_node0/lidar_packets"),
        ("rosbags_mcap", "point_cloud2: .*0 usable points"),
        ("rosbags_sqlite3", "point_cloud2: .*0 usable points"),
        ("rosbags_mcap/test_bag_mcap.mcap", "point_cloud2: .*0 usable points"),
    ],
)
def test_bags_with_nothing_to_track(tmp_path, name, message):
    output = tmp_path / "poses.txt"
    refused = refusal("odometry", REAL / "formats" / name, "--output", output)
    assert re.search(message, refused)
    assert not output.exists()


def write_las(path, cloud):
    las = laspy.create(point_format=3)
    las.header.scales = [1e-4] * 3
    las.header.offsets = cloud.points[0].round()
    las.x, las.y, las.z = cloud.points.T
    las.intensity = np.arange(len(cloud.points)) % 1000
    las.write(path)


@pytest.mark.parametrize("extension", ["las", "LAZ"])
def test_las(tmp_path, extension):
    survey = mpr.read_cloud(SAMPLES / "street/map.ply")
    path = tmp_path / f"map.{extension}"
    write_las(path, survey)
    cloud = mpr.read_cloud(path)
    np.testing.assert_allclose(cloud.points, survey.points, rtol=0, atol=1e-4)
    assert cloud.intensities[999] == 999
    assert run_json("info", path)["points"] == len(survey.points)

    for size in (100, path.stat().st_size - 3400):
        cut = tmp_path / f"cut.{extension}"
        cut.write_bytes(path.read_bytes()[:size])
        assert str(cut) in refusal("info", cut)

    (tmp_path / "scans").mkdir()
    for index, scan in enumerate(scans()):
        write_las(tmp_path / f"scans/{index}.{extension}", scan)
    trajectory(tmp_path, tmp_path / "scans")
    assert (
        error_m(mpr.read_trajectory(tmp_path / "poses.txt").poses[1], "street") < 0.05
    )


@pytest.mark.parametrize("point_format", [3, 6])
def test_withheld_points_are_dropped(tmp_path, point_format):
    las = laspy.create(point_format=point_format)
    las.x = las.y = las.z = np.array([1.0, 2, 3])
    las.intensity = np.array([10, 20, 30])
    las.withheld = np.array([0, 1, 0])
    las.write(tmp_path / "a.las")
    cloud = mpr.read_cloud(tmp_path / "a.las")
    assert (cloud.points[:, 0].tolist(), cloud.intensities.tolist()) == (
        [1, 3],
        [10, 30],
    )
    las.withheld = np.array([1, 1, 1])
    las.write(tmp_path / "a.las")
    assert "withheld" in refusal("info", tmp_path / "a.las")


def test_trajectories_whose_clocks_differ_are_matched_in_order():
    poses = np.tile(np.eye(4), (3, 1, 1))
    poses[:, 0, 3] = 0, 1, 4
    sides = mpr.Trajectory(poses, [1, 2, 3]), mpr.Trajectory(poses, [7, 8, 9])
    with pytest.raises(mpr.InputError, match='match="order"'):
        mpr.evaluate(*sides)
    assert mpr.evaluate(*sides, match="order").matched_poses == 3


def test_a_recordings_fault_is_a_warning(tmp_path):
    for name, text in (("0.xyz", "1 2 3"), ("1.xyz", "1 2 3"), ("times.txt", "2\n1")):
        (tmp_path / name).write_text(text)
    with pytest.warns(UserWarning, match="run backwards"):
        assert mpr.Recording(tmp_path)[0].timestamp is None
