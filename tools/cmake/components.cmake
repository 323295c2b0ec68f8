# Compiles each directory of mpr_ceres/ as tools/bazel/rules.bzl does: as one
# translation unit, with the settings in the directory's BUILD.bazel. So both
# builds give the same results, and neither lists a source file.

# Adds the object library mpr_ceres_<name>.
function(mpr_ceres_add_component name)
  set(directory mpr_ceres/${name})
  file(READ ${directory}/BUILD.bazel settings)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${directory}/BUILD.bazel)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${directory}/*.cc)
  list(REMOVE_ITEM sources mpr_ceres/cli/main.cc)

  set(separate_sources "")
  if(settings MATCHES "apart = \\[([^]]*)\\]")
    string(REGEX MATCHALL "[A-Za-z0-9_/]+\\.cc" separate_sources "${CMAKE_MATCH_1}")
    list(TRANSFORM separate_sources PREPEND ${directory}/)
    list(REMOVE_ITEM sources ${separate_sources})
  endif()
  list(TRANSFORM sources REPLACE "(.+)" "#include \"\\1\"\n")
  list(JOIN sources "" includes)
  set(unit ${CMAKE_BINARY_DIR}/mpr_ceres_units/${name}.cc)
  file(CONFIGURE OUTPUT ${unit} CONTENT "${includes}")

  set(target mpr_ceres_${name})
  add_library(${target} OBJECT EXCLUDE_FROM_ALL ${unit} ${separate_sources})
  target_link_libraries(${target} PRIVATE mpr_ceres_options)
  set(optimization -O2)
  if(settings MATCHES "optimization = \"([^\"]+)\"")
    set(optimization ${CMAKE_MATCH_1})
  endif()
  target_compile_options(${target} PRIVATE $<${is_optimized}:${optimization}>
    "$<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage;--param=ggc-min-heapsize=1048576>")
  if(settings MATCHES "has_kernels = True")
    target_compile_options(${target} PRIVATE
      "$<IF:$<CXX_COMPILER_ID:GNU>,-ftree-vectorize,SHELL:-mllvm -inline-threshold=50000>")
  endif()
endfunction()

# Adds all components. Returns the targets of the library, and that of the command line.
function(mpr_ceres_add_components library_output command_output)
  file(GLOB_RECURSE names CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/mpr_ceres mpr_ceres/*.cc)
  list(TRANSFORM names REPLACE "/.*" "")
  list(REMOVE_DUPLICATES names)
  list(REMOVE_ITEM names cli python)
  foreach(name IN LISTS names ITEMS cli)
    mpr_ceres_add_component(${name})
  endforeach()
  target_compile_definitions(mpr_ceres_cli PRIVATE MPR_VERSION="${PROJECT_VERSION}")
  list(TRANSFORM names PREPEND mpr_ceres_)
  set(${library_output} ${names} PARENT_SCOPE)
  set(${command_output} mpr_ceres_cli PARENT_SCOPE)
endfunction()
