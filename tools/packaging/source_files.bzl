"""Lists the source files of C++ targets and of their dependencies."""

_SourcesInfo = provider(fields = ["files"])

def _collect_sources_impl(_target, ctx):
    files = [file for name in ["srcs", "hdrs", "textual_hdrs"] for file in getattr(ctx.rule.files, name, [])]
    return [_SourcesInfo(files = depset(
        [file for file in files if file.is_source and not file.owner.workspace_name],
        transitive = [dep[_SourcesInfo].files for dep in getattr(ctx.rule.attr, "deps", [])],
    ))]

_collect_sources = aspect(implementation = _collect_sources_impl, attr_aspects = ["deps"])

def _source_files_impl(ctx):
    return [DefaultInfo(files = depset(transitive = [dep[_SourcesInfo].files for dep in ctx.attr.deps]))]

source_files = rule(
    implementation = _source_files_impl,
    attrs = {"deps": attr.label_list(aspects = [_collect_sources])},
)
