"""Identifies the compiler in $CC, and refuses one that is too old."""

def _check_compiler_impl(ctx):
    compiler = ctx.os.environ.get("CC", "gcc")
    query = ctx.execute([compiler, "-dumpversion"])
    if query.return_code:
        fail("mpr_ceres needs GCC 16 or later, but cannot run the compiler `{}`.".format(compiler))
    version = query.stdout.strip()
    is_clang = "clang" in ctx.execute([compiler, "--version"]).stdout
    min_version = 22 if is_clang else int(ctx.os.environ.get("MPR_MIN_GCC_VERSION", "16"))
    if int(version.split(".")[0]) < min_version:
        fail(("mpr_ceres needs GCC 16 or later, or Clang 22 or later, but `{}` is version {}. " +
              "Set CC to a newer compiler; see docs/installing.md.").format(compiler, version))
    ctx.file("BUILD", "")
    ctx.file("compiler.bzl", "IS_CLANG = {}\n".format(is_clang))

    # For a genrule that runs CMake. Bazel's own PATH would find the system's older tools first.
    assignments = [
        "{}='{}'".format(name, ctx.os.environ[name].replace("'", "'\\''").replace("$", "$$"))
        for name in ["CXX", "PATH"]
        if name in ctx.os.environ
    ]
    ctx.file("environment.bzl", "BUILD_ENVIRONMENT = {}\n".format(repr(" ".join(assignments))))

# Bazel 4's own toolchain does not say which compiler it has found.
# MPR_MIN_GCC_VERSION is for .ci/arm64, whose cross compiler is a release behind.
check_compiler = repository_rule(
    implementation = _check_compiler_impl,
    environ = ["CC", "CXX", "MPR_MIN_GCC_VERSION", "PATH"],
    local = True,
)
