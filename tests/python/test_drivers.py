"""Bags as particular drivers and recorders write them."""

import struct

import numpy as np
import pytest
from bag_writer import encode, new_bag, records_of
from support import SAMPLES, error_m, images, refusal, run, run_json, scans

import mpr_ceres as mpr

CAMERA = mpr.read_sensor(SAMPLES / "room/camera.json")
# The room's two views serve as a depth camera and a colour camera beside it.
T_DEPTH_COLOR = np.loadtxt(SAMPLES / "room/T_target_source.txt")
VIEWER_DEPTH = "/device_0/sensor_0/Depth_0"
VIEWER_COLOR = "/device_0/sensor_1/Color_0"


def first_frame(bag):
    return next(iter(bag)).read()


def assert_colour_is_the_depths_own(bag):
    errors = np.abs(255 * first_frame(bag).color - images("room")[0].color)
    assert 0.6 < np.isfinite(errors).mean() < 1
    assert np.nanmean(errors) < 3
    assert not bag.warnings


def write_viewer_bag(path, has_units, has_transforms=True):
    own, beside = images("room")
    with new_bag(path) as bag:
        bag.frame_id = "1"
        infrared = "/device_0/sensor_0/Infrared_1"
        poses = {
            VIEWER_DEPTH: np.eye(4),
            infrared: np.eye(4),
            VIEWER_COLOR: np.linalg.inv(T_DEPTH_COLOR),
        }
        for stream, T_stream_depth in poses.items():
            topic = stream + "/info/camera_info"
            bag.camera_info(topic, 0, CAMERA, distortion_model="Inverse Brown Conrady")
            if has_transforms:
                bag.store_message(stream + "/tf/0", 0, bag.transform(T_stream_depth))
        units = 1 / CAMERA.depth_scale
        if not has_units:
            option = "/device_0/sensor_0/option/Depth Units/value"
            bag.store_message(option, 0, bag.make("std_msgs/Float32", data=units))
        for time in (1, 2, 3):
            bag.bytes_to_add = struct.pack("<f", units) * has_units
            bag.image(VIEWER_DEPTH + "/image/data", time, own.depth, "mono16")
            bag.bytes_to_add = struct.pack("<f", 0) * has_units
            bag.image(VIEWER_COLOR + "/image/data", time, beside.color, "rgb8")
            bag.image(infrared + "/image/data", time, own.color[..., 0], "8UC1")


@pytest.mark.parametrize("has_units", [True, False])
def test_realsense_viewer(tmp_path, has_units):
    path = tmp_path / "run.bag"
    write_viewer_bag(path, has_units)
    bag = mpr.Bag(path)
    assert bag.sensor.fx == CAMERA.fx
    assert bag.sensor.depth_scale == bag.depth_scale == CAMERA.depth_scale != 1000
    assert_colour_is_the_depths_own(bag)
    assert_colour_is_the_depths_own(mpr.Bag(path, info_topic="none"))
    summary = run_json("odometry", path, "--output", tmp_path / "poses.txt")
    assert (summary["frames"], summary["lost"]) == (3, 0)
    assert summary["sensor"]["depth_scale"] == CAMERA.depth_scale


def test_the_viewers_frame_ids_prove_no_alignment(tmp_path):
    path = tmp_path / "run.bag"
    write_viewer_bag(path, True, has_transforms=False)
    bag = mpr.Bag(path)
    assert first_frame(bag).color is None
    assert any("no transform" in note for note in bag.notes)
    color = VIEWER_COLOR + "/image/data"
    with pytest.warns(UserWarning, match="colour does not fit"):
        mpr.Bag(path, color_topic=color)
    output = ("--output", tmp_path / "poses.txt")
    messages = run("odometry", path, *output, "--color_topic", color, "--quiet").stderr
    assert messages.count("colour does not fit") == 1


@pytest.mark.parametrize("name", ["run.bag", "sqlite3"])
def test_colour_is_aligned_through_static_transforms(tmp_path, name):
    own, beside = images("room")
    mount = np.array([[0, 0, 1, 0.3], [-1, 0, 0, 0], [0, -1, 0, 1], [0, 0, 0, 1]])
    with new_bag(tmp_path / name) as bag:
        bag.static_transform("base", "depth", mount)
        bag.static_transform("base", "/color", mount @ T_DEPTH_COLOR)
        bag.static_transform("base", "ceiling", np.eye(4))
        for frame, pixels, encoding in (
            ("depth", own.depth.astype("f4") / np.float32(CAMERA.depth_scale), "32FC1"),
            ("color", beside.color, "rgb8"),
            ("ceiling", beside.color, "rgb8"),
        ):
            bag.frame_id = frame
            bag.camera_info(f"/{frame}/camera_info", 1, CAMERA)
            bag.image(f"/{frame}/image_raw", 1, pixels, encoding)
    assert_colour_is_the_depths_own(mpr.Bag(tmp_path / name))


def test_a_stereo_pair_has_its_baseline_in_p(tmp_path):
    k = np.array([[CAMERA.fx, 0, CAMERA.cx], [0, CAMERA.fy, CAMERA.cy], [0, 0, 1]])
    shape = CAMERA.height, CAMERA.width
    ramp = np.broadcast_to(np.arange(CAMERA.width) / CAMERA.width, shape)
    with new_bag(tmp_path / "run.bag") as bag:
        bag.camera_info("/depth/camera_info", 1, CAMERA)
        bag.image("/depth/image_rect", 1, np.full(shape, 2, "f4"), "32FC1")
        right = k @ np.c_[np.eye(3), [-0.2, 0, 0]]
        bag.camera_info("/right/camera_info", 1, CAMERA, p=right.ravel())
        bag.image("/right/image_rect", 1, (255 * ramp).round().astype("u1"), "mono8")
    color = first_frame(mpr.Bag(tmp_path / "run.bag")).color
    middle = CAMERA.width // 2
    disparity = middle - np.mean(color[CAMERA.height // 2, middle]) * CAMERA.width
    assert disparity == pytest.approx(CAMERA.fx * 0.2 / 2, abs=1.5)


def test_colour_on_a_clock_of_its_own(tmp_path):
    with new_bag(tmp_path / "run.bag") as bag:
        for time in (1, 2, 3):
            bag.clock_lead_ns = 0
            bag.image("/depth", time, np.ones((2, 4), "u2"), "16UC1")
            bag.clock_lead_ns = 360 * 10**9
            bag.image("/grey", time, np.full((2, 4), time, "u1"), "mono8")
    bag = mpr.Bag(tmp_path / "run.bag")
    assert [(f.timestamp, f.read().color.max()) for f in bag] == [
        (1, 1),
        (2, 2),
        (3, 3),
    ]
    assert any("360.000 s ahead" in note for note in bag.notes)


@pytest.mark.parametrize(
    ("name", "package"),
    [("run.bag", "livox_ros_driver"), ("mcap", "livox_ros_driver2")],
)
def test_livox(tmp_path, name, package):
    with new_bag(tmp_path / name) as bag:
        bag.define(
            f"{package}/CustomPoint",
            "uint32 offset_time\nfloat32 x\nfloat32 y\nfloat32 z\n"
            "uint8 reflectivity\nuint8 tag\nuint8 line",
        )
        bag.define(
            f"{package}/CustomMsg",
            "std_msgs/Header header\nuint64 timebase\nuint32 point_num\n"
            "uint8 lidar_id\nuint8[3] rsvd\nCustomPoint[] points",
        )
        points = [
            bag.make(
                f"{package}/CustomPoint",
                **{"offset_time": i * 10**7, "x": i, "y": 2 * i, "z": -i},
                **{"reflectivity": 10 * i, "tag": 16, "line": i},
            )
            for i in range(4)
        ]
        # The second counts from the LiDAR's own clock, and the third is cut.
        for time, timebase in ((5, 5_020_000_000), (6, 900 * 10**9), (7, 0)):
            bag.frame_id += "x"
            bag.bytes_to_cut = 8 * (time == 7)
            bag.write(
                "/livox/lidar",
                f"{package}/CustomMsg",
                time,
                timebase=timebase,
                point_num=4,
                lidar_id=0,
                rsvd=np.zeros(3, "u1"),
                points=points,
            )
    first, second, cut = mpr.Bag(tmp_path / name)
    cloud = first.read()
    assert first.timestamp == 5
    assert cloud.points.tolist() == [[1, 2, -1], [2, 4, -2], [3, 6, -3]]
    assert cloud.intensities.tolist() == [10, 20, 30]
    assert cloud.rings.tolist() == [1, 2, 3]
    assert cloud.times == pytest.approx([0.03, 0.04, 0.05])
    assert second.read().times == pytest.approx([0.01, 0.02, 0.03])
    with pytest.raises(mpr.InputError, match="not a CustomMsg of 4 points"):
        cut.read()


def test_nanoseconds_since_1970_keep_their_place_beside_the_stamp(tmp_path):
    records = np.ones(2, [("x", "f4"), ("y", "f4"), ("z", "f4"), ("timestamp", "u8")])
    records["timestamp"] = 1_700_000_000 * 10**9 + np.array([-(10**8), 1])
    with new_bag(tmp_path / "run.bag") as bag:
        bag.cloud("/points", 1_700_000_000, records)
    assert first_frame(mpr.Bag(tmp_path / "run.bag")).times.tolist() == [-0.1, 1e-9]


def test_a_lidars_images_are_not_depth(tmp_path):
    path = tmp_path / "run.bag"
    with new_bag(path) as bag:
        for time, scan in enumerate(scans()):
            bag.cloud("/ouster/points", time, records_of(scan))
            for kind in ("range", "signal", "reflec", "nearir", "other"):
                pixels = np.ones((4, 8), "u2")
                bag.image(f"/ouster/{kind}_image", time, pixels, "mono16")
    run_json("odometry", path, "--output", tmp_path / "poses.txt")
    poses = mpr.read_trajectory(tmp_path / "poses.txt").poses
    assert error_m(poses[1], "street") < 0.05


def test_what_cannot_be_decoded_is_reported(tmp_path):
    image = images("room")[0]
    for name, has_depth in (("alone.bag", False), ("both.bag", True)):
        with new_bag(tmp_path / name) as bag:
            if has_depth:
                bag.image("/depth", 1, image.depth, "16UC1")
                bag.image("/color", 1, image.color, "nv24")
            bag.bytes_to_cut = 9
            bag.cloud("/points", 1, records_of(scans()[0]))
    assert "cannot decode /points" in refusal("info", tmp_path / "alone.bag")
    with pytest.warns(UserWarning, match="cannot decode"):
        both = mpr.Bag(tmp_path / "both.bag")
    assert "/points" in both.warnings[0]
    assert "'nv24'" in both.warnings[1]
    with pytest.raises(mpr.InputError, match="cannot decode /points"):
        mpr.Bag(tmp_path / "both.bag", topic="/points")


def bag_with_info(path, camera, **changes):
    with new_bag(path) as bag:
        bag.image("/depth/image_raw", 1, images("room")[0].depth, "16UC1")
        bag.camera_info("/depth/camera_info", 1, camera, **changes)
    return path


def test_camera_info_of_part_of_a_sensor(tmp_path):
    size = (CAMERA.width, CAMERA.height)
    whole = mpr.Sensor(width=2000, height=1500, fx=800, fy=802, cx=1000, cy=750)
    binned = {"binning_x": 2, "binning_y": 2}
    roi = (700, 500, 2 * size[0], 2 * size[1])
    part = mpr.Bag(bag_with_info(tmp_path / "a.bag", whole, roi=roi, **binned)).sensor
    assert (part.fx, part.fy, part.cx, part.cy) == (400, 401, 150, 125)
    assert (part.width, part.height) == size
    as_it_is = mpr.Bag(bag_with_info(tmp_path / "b.bag", CAMERA, **binned)).sensor
    assert as_it_is.fx == CAMERA.fx


@pytest.mark.parametrize(
    ("model", "count", "projection"),
    [("equidistant", 5, "equidistant"), ("rational_polynomial", 14, "pinhole")],
)
def test_zero_padded_distortion(tmp_path, model, count, projection):
    d = np.pad([0.1, 0.2], (0, count - 2))
    path = bag_with_info(tmp_path / "run.bag", CAMERA, d=d, distortion_model=model)
    sensor = mpr.Bag(path).sensor
    assert (sensor.projection, sensor.distortion) == (projection, (0.1, 0.2, 0, 0))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"k": np.zeros(9), "p": np.zeros(12)}, "not calibrated"), ({"width": 99}, "99x")],
)
def test_intrinsics_stand_in_for_a_useless_camera_info(tmp_path, changes, cause):
    path = bag_with_info(tmp_path / "run.bag", CAMERA, **changes)
    command = ("odometry", path, "--output", tmp_path / "poses.txt")
    assert all(word in refusal(*command) for word in (cause, "--intrinsics"))
    assert run_json(*command, "--intrinsics=260,260,160,120")["sensor"]["fx"] == 260


@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
def test_bayer(tmp_path, pattern):
    # Interpolation is exact on ramps.
    rows, columns = np.mgrid[:6, :8]
    color = np.dstack([4 * columns, 100 + 4 * rows + 8 * columns, 250 - 8 * rows])
    bands = np.reshape(["rgb".index(band) for band in pattern], (2, 2))
    mosaic = color[rows, columns, bands[rows % 2, columns % 2]].astype("u1")
    with new_bag(tmp_path / "run.bag") as bag:
        bag.image("/depth", 1, np.ones((6, 8), "u2"), "16UC1")
        bag.image("/raw", 1, mosaic, f"bayer_{pattern}8")
        bag.image("/deep", 1, mosaic.astype(">u2"), f"bayer_{pattern}16")
        bag.compressed("/png", 1, encode(mosaic, "PNG"), f"bayer_{pattern}8; png")
    for topic in ("/raw", "/deep", "/png"):
        read = first_frame(mpr.Bag(tmp_path / "run.bag", color_topic=topic)).color
        assert (read == color)[1:-1, 1:-1].all()


def test_yuv_gives_its_brightness(tmp_path):
    pixels = np.arange(16, dtype="u1").reshape(2, 4, 2)
    with new_bag(tmp_path / "run.bag") as bag:
        bag.image("/depth", 1, np.ones((2, 4), "u2"), "16UC1")
        bag.image("/yuv422_yuy2", 1, pixels, "yuv422_yuy2")
        bag.image("/yuv422", 1, pixels, "yuv422")
    for place, topic in enumerate(("/yuv422_yuy2", "/yuv422")):
        read = first_frame(mpr.Bag(tmp_path / "run.bag", color_topic=topic)).color
        assert (read[..., 0] == pixels[..., place]).all()
