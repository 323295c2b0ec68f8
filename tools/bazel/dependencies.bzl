"""The system libraries that mpr_ceres builds against, one repository each."""

load(":compiler.bzl", "check_compiler")
load(":static_libraries.bzl", "static_libraries")

def _system_library_impl(ctx):
    # Only a missing library that the build needs is an error, because Bazel
    # sets up a repository on first use.
    roots = [
        prefix + "/include" + ctx.attr.include_dir
        for prefix in ["/usr/local", "/usr"]
    ]
    found = [r for r in roots if ctx.path(r + "/" + ctx.attr.header).exists]

    # The compiler takes the first that it finds, even if a newer one follows.
    installed = [r for r in roots if ctx.attr.older_header and ctx.path(r + "/" + ctx.attr.older_header).exists]
    if installed and installed[0] not in found:
        fail(("The {} in {} is older than {}, which mpr_ceres needs. Put a newer one in " +
              "/usr/local, or use the wheel, which needs none (docs/installing.md).")
            .format(ctx.attr.target, installed[0], ctx.attr.version))
    if not found and ctx.attr.optional:
        ctx.file("BUILD", 'cc_library(name = "{}", visibility = ["//visibility:public"])'.format(ctx.attr.target))
        return
    if not found:
        fail("{} is missing. Install it with: sudo apt-get install {}".format(
            ctx.attr.header,
            ctx.attr.package,
        ))

    # The compiler already searches the top of the include tree.
    own_dir = bool(ctx.attr.include_dir)
    if own_dir:
        ctx.symlink(found[0], "include")
    ctx.file("BUILD", """cc_library(
    name = "{name}",
    hdrs = glob(["include/**"], allow_empty = True),
    defines = {defines},
    includes = {includes},
    linkopts = {linkopts},
    deps = {deps},
    visibility = ["//visibility:public"],
)
""".format(
        name = ctx.attr.target,
        defines = ctx.attr.defines,
        includes = ["include"] if own_dir else [],
        linkopts = ["-l" + library for library in ctx.attr.libraries],
        deps = ["@{0}//:{0}".format(name) for name in ctx.attr.needs],
    ))

_system_library = repository_rule(
    implementation = _system_library_impl,
    attrs = {
        "defines": attr.string_list(doc = "Macros that are defined if the library is installed."),
        "header": attr.string(),
        "include_dir": attr.string(),
        "libraries": attr.string_list(),
        "needs": attr.string_list(),
        "older_header": attr.string(doc = "A header that older versions have too."),
        "optional": attr.bool(),
        "package": attr.string(),
        "target": attr.string(),
        "version": attr.string(doc = "The first version that has `header`."),
    },
    local = True,
)

def _library(name, package, header, **kwargs):
    if not native.existing_rule(name):
        _system_library(name = name, target = name, package = package, header = header, **kwargs)

def mpr_ceres_dependencies():
    """Declares each library that the calling workspace has not declared itself."""
    if not native.existing_rule("mpr_compiler"):
        check_compiler(name = "mpr_compiler")
    if not native.existing_rule("static_libraries"):
        own = [name for name in ["ceres", "glog", "opencv_core"] if native.existing_rule(name)]
        static_libraries(name = "static_libraries", enabled = not own)
    _library("nanoflann", "libnanoflann-dev", "nanoflann.hpp")
    _library("eigen", "libeigen3-dev", "Eigen/Core", include_dir = "/eigen3")
    _library("gflags", "libgflags-dev", "gflags/gflags.h", libraries = ["gflags"])
    _library(
        "glog",
        "libgoogle-glog-dev",
        "glog/logging.h",
        defines = ["GLOG_USE_GLOG_EXPORT"],  # The headers of glog 0.7 need it.
        libraries = ["glog"],
    )
    _library(
        "ceres",
        "libceres-dev",
        "ceres/manifold.h",
        libraries = ["ceres"],
        needs = ["eigen", "glog"],
        older_header = "ceres/version.h",
        version = "2.1",
    )
    _library(
        "opencv_core",
        "libopencv-core-dev",
        "opencv2/core.hpp",
        include_dir = "/opencv4",
        libraries = ["opencv_core"],
    )
    for module in ["imgcodecs", "imgproc"]:
        _library(
            "opencv_" + module,
            "libopencv-{}-dev".format(module),
            "opencv4/opencv2/{}.hpp".format(module),
            libraries = ["opencv_" + module],
            needs = ["opencv_core"],
        )
    _library(
        "opencv_rgbd",
        "libopencv-contrib-dev",
        "opencv4/opencv2/rgbd.hpp",
        libraries = ["opencv_rgbd"],
        needs = ["opencv_imgproc"],
    )
    _library(
        "geographiclib",
        "libgeographiclib-dev",
        "GeographicLib/UTMUPS.hpp",
        defines = ["MPR_HAS_GEOGRAPHICLIB"],
        libraries = ["GeographicLib"],
        optional = True,
    )
    _library("deflate", "libdeflate-dev", "libdeflate.h", libraries = ["deflate"])
    _library("jpeg", "libjpeg-dev", "jpeglib.h", libraries = ["jpeg"])
    _library("json", "nlohmann-json3-dev", "nlohmann/json.hpp")
    _library("lzf", "liblzf-dev", "liblzf/lzf.h", libraries = ["lzf"])
    _library("png", "libpng-dev", "png.h", libraries = ["png"])
    _library("yaml", "libyaml-cpp-dev", "yaml-cpp/yaml.h", libraries = ["yaml-cpp"])
    _library("zlib", "zlib1g-dev", "zlib.h", libraries = ["z"])
    _library(
        "gtest",
        "libgmock-dev",
        "gmock/gmock.h",
        libraries = ["gmock", "gtest_main", "gtest", "pthread"],
    )
