workspace(name = "mpr_ceres")

load("//tools/bazel:dependencies.bzl", "mpr_ceres_dependencies")
load("//tools/bazel:offline.bzl", "offline_bazel_rules")

offline_bazel_rules()

mpr_ceres_dependencies()
