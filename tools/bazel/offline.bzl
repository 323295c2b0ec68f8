"""Stand-ins for the rule sets that Bazel would otherwise download.

Bazel's built-in files load these even for a build that uses only native C++ rules.
"""

def _forward_to_native(*rules):
    return "".join(["def {0}(**kwargs):\n    native.{0}(**kwargs)\n".format(rule) for rule in rules])

def _define_empty_macros(*macros):
    return "".join(["def {}(**kwargs):\n    pass\n".format(macro) for macro in macros])

_PUBLIC = 'package(default_visibility = ["//visibility:public"])\n'

# Each repository's files, by path.
_REPOSITORIES = {
    "bazel_features": {"deps.bzl": _define_empty_macros("bazel_features_deps")},
    "bazel_skylib": {"bzl_library.bzl": _define_empty_macros("bzl_library")},
    "com_google_protobuf": {"protobuf_deps.bzl": _define_empty_macros("protobuf_deps")},
    "rules_cc": {
        "cc/BUILD": _PUBLIC + 'cc_toolchain_alias(name = "current_cc_toolchain")',
        "cc/defs.bzl": _forward_to_native(
            "cc_binary",
            "cc_import",
            "cc_library",
            "cc_proto_library",
            "cc_test",
            "cc_toolchain",
            "cc_toolchain_suite",
        ),
        "cc/private/toolchain/BUILD": _PUBLIC + """
[alias(name = name, actual = "unused") for name in ["grep-includes", "interface_library_builder", "link_dynamic_library"]]
""",
        "cc/private/toolchain/unused": "",
        "cc/private/toolchain/cc_configure.bzl": """
load("{}", _configure_toolchain = "configure_toolchain")
cc_configure = _configure_toolchain
""".format(Label("//tools/bazel:toolchain.bzl")),
        "cc/toolchains/toolchain_config_utils.bzl": "MSVC_ENVVARS = []\n",
    },
    "rules_java": {
        "java/defs.bzl": _forward_to_native(
            "java_binary",
            "java_import",
            "java_library",
            "java_runtime",
            "java_test",
            "java_toolchain",
        ),
        "java/repositories.bzl": _define_empty_macros("rules_java_toolchains"),
        "java/rules_java_deps.bzl": _define_empty_macros("rules_java_dependencies"),
    },
    "rules_python": {
        "python/BUILD": _PUBLIC + """
toolchain_type(name = "type")
toolchain(name = "autodetecting_toolchain", toolchain = ":type", toolchain_type = ":type")
""",
        "python/defs.bzl": _define_empty_macros("py_binary", "py_runtime_pair", "py_test"),
        "python/repositories.bzl": _define_empty_macros("py_repositories"),
    },
    "rules_shell": {
        "shell/sh_binary.bzl": """
def sh_binary(name, srcs, **kwargs):
    native.alias(name = name, actual = srcs[0])
""",
    },
}

def _stand_in_impl(ctx):
    for path in ctx.attr.files:
        ctx.file("{}/BUILD".format(ctx.path(path).dirname), "")
    for path, contents in ctx.attr.files.items():
        ctx.file(path, contents)

_stand_in = repository_rule(implementation = _stand_in_impl, attrs = {"files": attr.string_dict()})

def offline_bazel_rules():
    """Defines the stand-ins, as repositories."""
    for name, files in _REPOSITORIES.items():
        _stand_in(name = name, files = files)
