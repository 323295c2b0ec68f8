"""Links Ceres and OpenCV into `mpr`, without their back ends.

As shared libraries they load SuiteSparse, LAPACK, BLAS and OpenGL. Those slow every
start, parts of SuiteSparse are under the GPL, and mpr_ceres does all its algebra with
Eigen. tools/packaging/write_stubs replaces their functions.

The C++ library does not depend on this, and shares Ceres with the program that uses it.
"""

_ARCHIVES = ["libceres.a", "libopencv_imgproc.a", "libopencv_core.a"]
_SHARED = ["-lglog", "-ltbb", "-lz", "-ldl", "-lpthread"]

_BUILD = """cc_library(
    name = "static_libraries",
    srcs = {srcs},
    linkopts = {linkopts},
    copts = ["-fvisibility=hidden"],
    alwayslink = True,
    # So that the archives come before the shared libraries, which are then not needed.
    deps = ["@ceres", "@opencv_imgproc"],
    visibility = ["//visibility:public"],
)
"""

def _can_link(ctx):
    """Writes stubs.cc, and tries whether this system's archives need no more."""
    for folder in ["ceres", "opencv4"]:
        if ctx.path("/usr/local/include/" + folder).exists:
            return False  # Those headers are used, and are not the archives'.
    compiler = ctx.os.environ.get("CC", "gcc")
    paths = [ctx.execute([compiler, "-print-file-name=" + a]).stdout.strip() for a in _ARCHIVES]
    stubs = ctx.execute([ctx.path(Label("//tools/packaging:write_stubs"))] + paths)
    if stubs.return_code:
        return False
    ctx.file("stubs.cc", stubs.stdout)
    trial = ctx.execute(
        [compiler, "-shared", "-fPIC", "-o", "trial.so", "stubs.cc", "-Wl,--no-undefined"] +
        ["-Wl,--whole-archive"] + paths + ["-Wl,--no-whole-archive"] +
        _SHARED + ["-lstdc++", "-lm"],
    )
    ctx.delete("trial.so")
    return trial.return_code == 0

def _static_libraries_impl(ctx):
    if ctx.attr.enabled and _can_link(ctx):
        linkopts = ["-l:" + archive for archive in _ARCHIVES] + [
            "-Wl,--exclude-libs," + ":".join(_ARCHIVES),
            "-Wl,--as-needed",
        ]
        ctx.file("BUILD", _BUILD.format(srcs = ["stubs.cc"], linkopts = linkopts + _SHARED))
    else:
        ctx.file("BUILD", _BUILD.format(srcs = [], linkopts = []))

# Where the archives are missing or do not fit, the shared libraries are linked.
static_libraries = repository_rule(
    implementation = _static_libraries_impl,
    attrs = {"enabled": attr.bool()},
    environ = ["CC"],
    local = True,
)
