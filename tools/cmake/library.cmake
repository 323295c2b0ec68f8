# Defines and installs mpr_ceres::mpr_ceres, with its CMake package and pkg-config file.

add_library(mpr_ceres SHARED)
add_library(mpr_ceres::mpr_ceres ALIAS mpr_ceres)
set_target_properties(mpr_ceres PROPERTIES SOVERSION ${PROJECT_VERSION_MAJOR})
# Debian's Ceres::ceres is the archive. Its shared library comes first, so that none of that is copied.
string(REGEX REPLACE "\\.a$" ".so" shared_ceres_library ${ceres_library})
if(EXISTS ${shared_ceres_library})
  target_link_libraries(mpr_ceres PRIVATE ${shared_ceres_library})
endif()
target_link_libraries(mpr_ceres
  PUBLIC Ceres::ceres mpr_ceres::opencv_core
  PRIVATE ${library_objects} ${numeric_libraries} ${format_libraries} ${c_libraries})
target_compile_features(mpr_ceres PUBLIC cxx_std_23)
target_compile_options(mpr_ceres INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-Wno-psabi>)
target_include_directories(mpr_ceres SYSTEM INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# Bound to its own functions. Otherwise a program compiled with -march=native would
# replace its copies of Eigen's inline functions by ones that assume another alignment.
target_link_options(mpr_ceres PRIVATE LINKER:-Bsymbolic-functions)

install(TARGETS mpr_ceres EXPORT mpr_ceresTargets)
install(DIRECTORY mpr_ceres TYPE INCLUDE FILES_MATCHING PATTERN *.h PATTERN cli EXCLUDE PATTERN python EXCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/mpr_ceres)

include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/mpr_ceres)
write_basic_package_version_file(mpr_ceresConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT mpr_ceresTargets NAMESPACE mpr_ceres:: DESTINATION ${package_directory})
install(FILES
  tools/cmake/find_libraries.cmake
  tools/cmake/mpr_ceresConfig.cmake
  ${PROJECT_BINARY_DIR}/mpr_ceresConfigVersion.cmake
  DESTINATION ${package_directory})

# Relative to the file itself, so that the prefix can be moved.
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR
  BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR} OUTPUT_VARIABLE relative_include_directory)
configure_file(tools/cmake/mpr_ceres.pc.in mpr_ceres.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/mpr_ceres.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
