"""A toolchain for the compiler in $CC. Bazel 8 has none without downloading rules_cc."""

# The constructors of these structs are in rules_cc too.
def _make_feature(name, actions = [], flags = [], enabled = False):
    conditions = ["iterate_over", "expand_if_available", "expand_if_not_available", "expand_if_true", "expand_if_false", "expand_if_equal"]
    groups = [struct(type_name = "flag_group", flags = flags, flag_groups = [], **{key: None for key in conditions})]
    flag_set = struct(type_name = "flag_set", actions = actions, with_features = [], flag_groups = groups)
    return struct(
        type_name = "feature",
        name = name,
        enabled = enabled,
        flag_sets = [flag_set] if flags else [],
        env_sets = [],
        requires = [],
        implies = [],
        provides = [],
    )

def _toolchain_config_impl(ctx):
    compile_actions = ["c-compile", "c++-compile"]
    link_actions = ["c++-link-executable", "c++-link-dynamic-library"]
    return cc_common.create_cc_toolchain_config_info(
        ctx = ctx,
        toolchain_identifier = "local",
        compiler = "gcc",
        cxx_builtin_include_directories = ["/"],
        tool_paths = [struct(type_name = "tool_path", name = name, path = path) for name, path in ctx.attr.tools.items()],
        features = [
            _make_feature("supports_pic", enabled = True),
            _make_feature("opt", compile_actions, ["-O2", "-DNDEBUG"]),
            _make_feature("dbg", compile_actions, ["-g"]),
            _make_feature("runtime_libraries", link_actions, ["-lstdc++", "-lm"], enabled = True),
        ],
    )

toolchain_config = rule(implementation = _toolchain_config_impl, attrs = {"tools": attr.string_dict()})

_BUILD = """load("{this_file}", "toolchain_config")

toolchain_config(name = "config", tools = {tools})

filegroup(name = "empty")

cc_toolchain(
    name = "compiler",
    toolchain_config = ":config",
    all_files = ":empty",
    compiler_files = ":empty",
    dwp_files = ":empty",
    linker_files = ":empty",
    objcopy_files = ":empty",
    strip_files = ":empty",
)

toolchain(name = "toolchain", toolchain = ":compiler", toolchain_type = "@bazel_tools//tools/cpp:toolchain_type")
"""

def _toolchain_repository_impl(ctx):
    tools = {name: name for name in ["ar", "cpp", "ld", "nm", "objdump", "strip"]}
    tools["gcc"] = ctx.os.environ.get("CC", "gcc")
    paths = {name: tool if "/" in tool else str(ctx.which(tool)) for name, tool in tools.items()}
    ctx.file("BUILD", _BUILD.format(this_file = Label(":toolchain.bzl"), tools = paths))

_toolchain_repository = repository_rule(implementation = _toolchain_repository_impl, environ = ["CC"], local = True)

def configure_toolchain():
    _toolchain_repository(name = "local_config_cc")
    native.register_toolchains("@local_config_cc//:toolchain")
