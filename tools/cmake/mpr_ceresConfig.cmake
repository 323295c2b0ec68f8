# Defines the target mpr_ceres::mpr_ceres.
include("${CMAKE_CURRENT_LIST_DIR}/find_libraries.cmake")
mpr_ceres_find_public_dependencies()
mpr_ceres_describe_missing_packages(mpr_ceres_NOT_FOUND_MESSAGE)
if((CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16) OR
   (CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 22))
  set(mpr_ceres_NOT_FOUND_MESSAGE
      "mpr_ceres needs GCC 16 or later, or Clang 22 or later, but ${CMAKE_CXX_COMPILER} is version ${CMAKE_CXX_COMPILER_VERSION}.")
endif()
if(mpr_ceres_NOT_FOUND_MESSAGE)
  set(mpr_ceres_FOUND FALSE)
  return()
endif()
include("${CMAKE_CURRENT_LIST_DIR}/mpr_ceresTargets.cmake")
