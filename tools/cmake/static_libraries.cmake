# Defines mpr_ceres_program_libraries, which `mpr` and the Python extension link.
#
# It has Ceres and OpenCV as static archives, with stubs for their back ends, for
# the reasons in tools/bazel/static_libraries.bzl. Where the archives are missing or
# need more, it has the shared libraries.

# Sets `output` to the paths of the archives beside the shared libraries ARGN.
function(mpr_ceres_get_archives output)
  list(TRANSFORM ARGN REPLACE "\\.so[.0-9]*$" ".a")
  set(${output} ${ARGN} PARENT_SCOPE)
endfunction()

mpr_ceres_get_archives(archives
  ${ceres_library} ${MPR_CERES_opencv_imgproc_LIBRARY} ${MPR_CERES_opencv_core_LIBRARY})
execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/packaging/write_stubs ${archives}
  OUTPUT_VARIABLE stubs RESULT_VARIABLE stubs_status ERROR_QUIET)
set(stubs_source ${PROJECT_BINARY_DIR}/stubs.cc)
file(CONFIGURE OUTPUT ${stubs_source} CONTENT "${stubs}")

set(has_archives FALSE)
if(stubs_status EQUAL 0 AND TARGET glog::glog)
  # Links a shared object, as the Python extension is one.
  try_compile(has_archives SOURCES ${stubs_source} NO_CACHE
    COMPILE_DEFINITIONS -fPIC
    LINK_OPTIONS -shared LINKER:--no-undefined
    LINK_LIBRARIES -Wl,--whole-archive ${archives} -Wl,--no-whole-archive glog::glog tbb ${c_libraries})
endif()

add_library(mpr_ceres_program_libraries INTERFACE)
if(has_archives)
  set_source_files_properties(${stubs_source} PROPERTIES COMPILE_OPTIONS -fvisibility=hidden)
  target_sources(mpr_ceres_program_libraries INTERFACE ${stubs_source})
  target_link_options(mpr_ceres_program_libraries INTERFACE LINKER:--exclude-libs,ALL)
  set(program_libraries ${archives} tbb)
else()
  message(STATUS "Linking Ceres and OpenCV as shared libraries")
  set(program_libraries ${numeric_libraries})
endif()

if(MPR_CERES_STANDALONE)
  if(NOT has_archives)
    message(FATAL_ERROR "MPR_CERES_STANDALONE needs Debian's static Ceres and OpenCV: ${archives}")
  endif()
  # GCC 16's libstdc++ is newer than most systems'. The libraries that share streams
  # or exceptions with our code must use the same copy, so they are static too.
  get_target_property(glog_library glog::glog LOCATION)
  mpr_ceres_get_archives(archives ${glog_library} ${MPR_CERES_yaml_LIBRARY} ${MPR_CERES_geographiclib_LIBRARY})
  list(FILTER archives EXCLUDE REGEX NOTFOUND)
  # yaml-cpp's archive cannot link to this variable of glibc from a shared object. 0 is always safe.
  file(CONFIGURE OUTPUT single_threaded.cc CONTENT "[[gnu::visibility(\"hidden\")]] char __libc_single_threaded = 0;\n")
  target_sources(mpr_ceres_program_libraries INTERFACE ${PROJECT_BINARY_DIR}/single_threaded.cc)
  # libgcc_s is first, because glog's libunwind defines its functions too.
  list(APPEND program_libraries ${archives} gcc_s unwind)
  target_link_options(mpr_ceres_program_libraries INTERFACE -static-libstdc++)
else()
  list(APPEND program_libraries $<TARGET_NAME_IF_EXISTS:glog::glog> ${format_libraries})
endif()
target_link_libraries(mpr_ceres_program_libraries INTERFACE ${program_libraries} mpr_ceres::gflags ${c_libraries})
