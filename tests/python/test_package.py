"""What the package says when something is missing, and its types."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import mpr_ceres as mpr


def python(*words, **kwargs):
    command = [sys.executable, *words]
    return subprocess.run(command, capture_output=True, text=True, **kwargs)


def test_a_missing_library_is_named_at_import(tmp_path):
    copy = shutil.copytree(Path(mpr.__file__).parent, tmp_path / "mpr_ceres")
    (core,) = copy.glob("_core.*.so")
    core.write_bytes(core.read_bytes().replace(b"libglog.so", b"libglox.so"))
    message = python("-c", "import mpr_ceres", cwd=tmp_path).stderr.splitlines()[-1]
    assert "libglox.so" in message
    assert "sudo apt-get install " in message
    assert " libgoogle-glog0v6 " in message


def test_an_old_libstdcxx_is_named_at_import(tmp_path):
    copy = shutil.copytree(Path(mpr.__file__).parent, tmp_path / "mpr_ceres")
    (core,) = copy.glob("_core.*.so")
    core.write_bytes(core.read_bytes().replace(b"GLIBCXX_3.4.", b"GLIBCXX_9.4."))
    message = python("-c", "import mpr_ceres", cwd=tmp_path).stderr.splitlines()[-1]
    assert "needs the libstdc++ of the GCC that built it" in message


def test_the_listed_packages_hold_every_library_that_is_linked():
    package = Path(mpr.__file__).parent
    names = (package / "debian_packages.txt").read_text().split()
    command = ["dpkg-query", "--listfiles", "libc6", "libgcc-s1", "libstdc++6", *names]
    files = {Path(f).name for f in subprocess.check_output(command, text=True).split()}
    (core,) = package.glob("_core.*.so")
    headers = subprocess.check_output(["objdump", "-p", core], text=True)
    linked = {line.split()[1] for line in headers.splitlines() if "NEEDED" in line}
    assert linked
    assert linked <= files


def configure_with_cmake(build_directory, *definitions):
    command = ["cmake", "-S", ROOT, "-B", build_directory, *definitions]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert outcome.returncode != 0
    return " ".join(outcome.stderr.split())


def test_a_missing_package_is_named_at_build(tmp_path):
    error = configure_with_cmake(tmp_path, "-DCMAKE_DISABLE_FIND_PACKAGE_Ceres=ON")
    assert "sudo apt-get install libceres-dev " in error


def test_an_old_compiler_is_refused_at_build(tmp_path):
    flags = "-DCMAKE_CXX_FLAGS=-w -U__GNUC__ -D__GNUC__=15"
    assert "needs GCC 16 or later" in configure_with_cmake(tmp_path, flags)


@pytest.mark.parametrize(
    ("module", "read", "name"),
    [("rosbags", mpr.Bag, "a.bag"), ("laspy", mpr.read_cloud, "a.laz")],
)
def test_a_missing_extra_is_named(monkeypatch, module, read, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"pip install '{module.split('.')[0]}"):
        read(name)


def test_users_get_types(tmp_path):
    code = (
        "import mpr_ceres as m; m.register([], []).overlap + 1; m.Options(engine='x')"
    )
    report = python("-m", "mypy", "--strict", "-c", code, cwd=tmp_path).stdout
    assert 'Argument "engine"' in report
    assert "Found 1 error" in report
