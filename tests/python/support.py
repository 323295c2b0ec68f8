"""What several test files share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mpr_ceres as mpr

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "data"
REAL = Path(os.environ.get("MPR_DATA", "")).resolve()
BIN = Path(sys.executable).parent

needs_real_data = pytest.mark.skipif(
    not os.environ.get("MPR_DATA"), reason="MPR_DATA is not set"
)


def run(*words, **kwargs):
    """Runs the installed `mpr`."""
    command = [BIN / "mpr", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, **kwargs)


def run_json(*words):
    outcome = run(*words, "--json")
    assert outcome.returncode == 0, outcome.stderr
    return json.loads(outcome.stdout)


def refusal(*words):
    outcome = run(*words)
    assert outcome.returncode == 2, outcome.stderr
    assert "Traceback" not in outcome.stderr
    return outcome.stderr


def images(scene):
    folder = SAMPLES / scene
    return [
        mpr.read_depth_image(folder / f"{side}_depth.png", folder / f"{side}_color.png")
        for side in ("target", "source")
    ]


def scans():
    return [mpr.read_cloud(SAMPLES / f"street/{s}.ply") for s in ("target", "source")]


def error_m(pose, scene):
    truth = np.loadtxt(SAMPLES / scene / "T_target_source.txt")
    return np.linalg.norm((np.linalg.inv(truth) @ pose)[:3, 3])
