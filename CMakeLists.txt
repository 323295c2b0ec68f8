# Builds and installs the library and `mpr`, or for pip the Python extension.
# Bazel builds the examples and the tests. See docs/installing.md.
cmake_minimum_required(VERSION 4.4)

file(STRINGS tools/packaging/version.bzl version REGEX "^VERSION = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(mpr_ceres
  VERSION ${version}
  DESCRIPTION "Multi-cue photometric registration of RGB-D frames and LiDAR scans"
  LANGUAGES CXX)

option(MPR_CERES_BUILD_COMMAND "Build the mpr command" ${PROJECT_IS_TOP_LEVEL})
option(MPR_CERES_STANDALONE "Package mpr or the extension for systems without their libraries" OFF)

include(GNUInstallDirs)
include(tools/cmake/compiler.cmake)
include(tools/cmake/dependencies.cmake)
include(tools/cmake/components.cmake)

mpr_ceres_add_components(library_objects command_objects)

if(SKBUILD OR MPR_CERES_BUILD_COMMAND)
  include(tools/cmake/static_libraries.cmake)
endif()

if(SKBUILD)
  include(tools/cmake/python.cmake)
else()
  include(tools/cmake/library.cmake)
  if(MPR_CERES_BUILD_COMMAND)
    add_executable(mpr mpr_ceres/cli/main.cc)
    target_link_libraries(mpr PRIVATE
      mpr_ceres_options ${library_objects} ${command_objects} mpr_ceres_program_libraries)
    install(TARGETS mpr)
  endif()
endif()

if(MPR_CERES_STANDALONE)
  include(tools/cmake/standalone.cmake)
endif()
