"""Collects the shared libraries that binaries load, with their licence notices.

It needs Debian's package database and GCC. It stops at a library whose licence has
not been checked, which is one that is not in LICENCES.
"""

import argparse
import re
import shutil
import subprocess
import sys
from pathlib import Path

# Every system has these, by the manylinux standard.
BASELINE = re.compile(r"ld-linux|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z)\.so")

# By Debian source package. Of a choice of licences, the one that is taken.
LICENCES = {
    "ceres-solver": "BSD-3-Clause",
    "eigen3": "MPL-2.0",
    "geographiclib": "MIT",
    "gflags": "BSD-3-Clause",
    "google-glog": "BSD-3-Clause",
    "imath": "BSD-3-Clause",
    "lerc": "Apache-2.0",
    "libdeflate": "MIT",
    "libjpeg-turbo": "IJG, BSD-3-Clause and Zlib",
    "liblzf": "BSD-2-Clause",
    "libpng1.6": "libpng",
    "libunwind": "MIT",
    "libwebp": "BSD-3-Clause",
    "libzstd": "BSD-3-Clause",
    "nanoflann": "BSD-2-Clause",
    "nlohmann-json3": "MIT",
    "onetbb": "Apache-2.0",
    "opencv": "Apache-2.0 and BSD-3-Clause",
    "openexr": "BSD-3-Clause",
    "openjpeg2": "BSD-2-Clause",
    "tiff": "libtiff",
    "xz-utils": "public domain (liblzma)",
    "yaml-cpp": "MIT",
}

# Templates and archives, which leave no trace in the list of libraries.
COMPILED_IN = [
    "libceres-dev",
    "libeigen3-dev",
    "libgeographiclib-dev",
    "libgoogle-glog-dev",
    "libnanoflann-dev",
    "libopencv-core-dev",
    "libyaml-cpp-dev",
    "nlohmann-json3-dev",
]

# OpenCV's codecs link to these, and need none for a format that mpr_ceres reads.
# They take over 100 MB, and are in part under the GPL.
STUBBED = re.compile("lib(gdal|gdcm|jbig|lapack|blas|GLX)")


def run(*command: str | Path, text: str | None = None) -> str:
    return subprocess.check_output(command, input=text, text=True)


def find_dependencies(binary: Path) -> dict[str, Path]:
    """Returns the path of each direct dependency outside the baseline, by soname."""
    paths = dict(re.findall(r"(\S+) => (/\S+)", run("ldd", binary)))
    names = re.findall(r"NEEDED +(\S+)", run("objdump", "--private-headers", binary))
    return {name: Path(paths[name]) for name in names if not BASELINE.match(name)}


def collect_dependencies(binaries: list[Path]) -> dict[str, Path]:
    """The same for all dependencies, except those of a library in STUBBED."""
    libraries: dict[str, Path] = {}
    pending = list(binaries)
    while pending:
        for name, path in find_dependencies(pending.pop()).items():
            if name not in libraries and not STUBBED.match(name):
                pending.append(path)
            libraries[name] = path
    return libraries


def build_stubs(names: list[str], callers: list[Path], directory: Path) -> None:
    """Builds a library for each soname in `names`, with every stub that is called."""
    directory.mkdir(parents=True, exist_ok=True)
    code = run(Path(__file__).with_name("write_stubs"), "--dynamic", *callers)
    for name in names:
        flags = ["-shared", "-fPIC", "-s", f"-Wl,-soname,{name}"]
        run("gcc", *flags, "-xc++", "-", "-o", directory / name, text=code)


def find_packages(libraries: list[Path]) -> list[str]:
    # Dpkg knows some files under /lib, and others under /usr/lib.
    files = [library.resolve() for library in libraries]
    patterns = [f"*/{file.parent.name}/{file.name}" for file in files]
    owners = run("dpkg-query", "--search", *patterns).splitlines()
    return [line.split(":")[0] for line in owners]


def write_notices(packages: list[str], directory: Path) -> None:
    index = set()
    for package in packages:
        form = "--showformat=${source:Package} ${source:Version}\n"
        source, version = run("dpkg-query", "--show", form, package).split()[:2]
        if source not in LICENCES:
            sys.exit(f"The licence of {package} is not among those in {__file__}.")
        index.add(f"{source} {version}: {LICENCES[source]}\n")
        notice = Path("/usr/share/doc", package, "copyright").read_text()
        (directory / f"{source}.txt").write_text(notice)
        for name in re.findall(r"common-licenses/([\w.-]*\w)", notice):
            text = Path("/usr/share/common-licenses", name)
            if text.exists():
                shutil.copyfile(text, directory / name)
    (directory / "README.txt").write_text(
        "mpr_ceres comes with code of these Debian source packages, whose source\n"
        "`apt-get source NAME=VERSION` fetches. Each one's notice is beside this\n"
        "file, with the texts that it cites; it also covers files that are not here.\n"
        "This software is based in part on the work of the Independent JPEG Group.\n"
        "GCC's libstdc++ is linked under the GCC Runtime Library Exception.\n\n"
        + "".join(sorted(index))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binaries", type=Path, nargs="+")
    parser.add_argument("--stubs", type=Path, required=True, help="for stub libraries")
    parser.add_argument("--notices", type=Path, required=True, help="for the notices")
    parser.add_argument("--copy_to", type=Path, help="for all libraries and stubs")
    arguments = parser.parse_args()

    libraries = collect_dependencies(arguments.binaries)
    stubbed = [name for name in libraries if STUBBED.match(name)]
    originals = [path for name, path in libraries.items() if name not in stubbed]
    build_stubs(stubbed, originals, arguments.stubs)
    arguments.notices.mkdir(parents=True, exist_ok=True)
    write_notices(COMPILED_IN + find_packages(originals), arguments.notices)
    if arguments.copy_to:
        for name, path in libraries.items():
            source = arguments.stubs / name if name in stubbed else path
            shutil.copyfile(source, arguments.copy_to / name)


if __name__ == "__main__":
    main()
