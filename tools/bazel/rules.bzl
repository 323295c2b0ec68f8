"""cc_library and cc_test, with all of a target's sources in one translation unit.

Most of the time spent on a file goes to Eigen, Ceres and OpenCV, and a unit pays
for those once. So the private names in a target's sources must differ.
`--config=per_file` compiles each alone, which is sooner done after a small edit.

Both macros take the native rule's arguments, and:
  apart: those of `srcs` that are always compiled alone.
  optimization: replaces the -O2 of an optimised build, where speed matters little.
  has_kernels: whether the sources hold SIMD kernels whose speed matters.
"""

load("@mpr_compiler//:compiler.bzl", "IS_CLANG")

# GCC's `flatten` inlines all that a kernel calls, but Clang's only the first call.
_KERNEL_COPTS = ["-mllvm", "-inline-threshold=50000"] if IS_CLANG else ["-ftree-vectorize"]

# GCC then collects its garbage less often: about an eighth less time for a fifth more memory.
_COPTS = [] if IS_CLANG else ["--param=ggc-min-heapsize=1048576"]

_PER_FILE = str(Label("//tools/bazel:per_file"))
_SANITIZED = str(Label("//tools/bazel:sanitized"))
_OPTIMIZED = str(Label("//tools/bazel:optimized"))

# GCC takes every included file for a header, where a private type is suspect.
_PREAMBLE = """#ifndef __clang__
#pragma GCC diagnostic ignored "-Wsubobject-linkage"
#endif
"""

def _unit_impl(ctx):
    folder = ctx.label.package
    ctx.actions.write(ctx.outputs.out, _PREAMBLE + "".join([
        '#include "{}/{}"\n'.format(folder, source)
        for source in ctx.attr.sources
    ]))

_unit = rule(
    implementation = _unit_impl,
    attrs = {"out": attr.output(), "sources": attr.string_list()},
)

def _joined(native_rule, name, srcs, apart, optimization, has_kernels = False, copts = [], deps = [], **kwargs):
    together = [s for s in srcs if s.endswith(".cc") and s not in apart]
    if len(together) > 1:
        unit = name + ".unit.cc"
        _unit(name = name + ".unit", out = unit, sources = together)
        native.cc_library(name = name + ".sources", textual_hdrs = together)
        deps = deps + select({_PER_FILE: [], "//conditions:default": [name + ".sources"]})
        srcs = select({
            _PER_FILE: srcs,
            "//conditions:default": [unit] + [s for s in srcs if s not in together],
        })
    if has_kernels:
        copts = copts + select({_SANITIZED: [], "//conditions:default": _KERNEL_COPTS})
    if optimization:
        copts = copts + select({_OPTIMIZED: [optimization], "//conditions:default": []})
    native_rule(name = name, srcs = srcs, copts = _COPTS + copts, deps = deps, **kwargs)

def mpr_library(name, srcs, apart = [], optimization = None, **kwargs):
    _joined(native.cc_library, name, srcs, apart, optimization, **kwargs)

def mpr_test(name, srcs, apart = [], optimization = "-O1", **kwargs):
    """A test with SIMD kernels of its own needs "-O2", or they run on portable lanes.

    "-O0" compiles no sooner, and its copies of Eigen's functions would replace the library's.
    """
    _joined(native.cc_test, name, srcs, apart, optimization, **kwargs)
