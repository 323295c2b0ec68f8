"""calibrate(): tests/calibration checks its figures, and these check the binding."""

import math
import pickle

import pytest
from support import run, scans

import mpr_ceres as mpr


def test_it_gives_what_the_command_does(my_recording, tmp_path):
    calibration = mpr.calibrate(mpr.Recording(my_recording), keep=["k2"], threads=1)
    assert calibration.pairs > 0
    assert calibration.parameters["fx"].standard_deviation < math.inf
    assert not calibration.parameters["k2"].determined
    assert calibration.parameters["fx"].value == calibration.sensor.fx
    assert pickle.loads(pickle.dumps(calibration)) == calibration

    run("calibrate", my_recording, "--keep", "k2", "--output", tmp_path / "out.json")
    written = mpr.read_sensor(tmp_path / "out.json")
    assert {**vars(written), "name": ""} == {**vars(calibration.sensor), "name": ""}


def test_it_takes_any_frames_and_keeps_what_they_do_not_determine():
    points = scans()[0].points
    frames = (mpr.RecordedFrame(str(i), None, lambda: points) for i in range(5))
    calibration = mpr.calibrate(frames)
    assert calibration.frames == 5
    assert not calibration.parameters["elevation_correction_deg"].determined
    assert calibration.sensor.elevation_correction_deg == 0


@pytest.mark.parametrize(
    ("frames", "words"),
    [("folder", "must be a Recording"), ([1], "RecordedFrame"), ([], "no frames")],
)
def test_it_refuses_what_is_not_a_recording(frames, words):
    with pytest.raises(mpr.InputError, match=words):
        mpr.calibrate(frames)
