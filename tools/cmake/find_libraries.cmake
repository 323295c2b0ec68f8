# Finds dependencies, for the build and for the installed package. The Debian
# package of each one that is missing is appended to mpr_ceres_missing_packages.

# Defines mpr_ceres::<name>, if `header` and the optional library ARGN exist.
# Most of these libraries have no CMake package in Debian 12, and OpenCV's
# comes only with all of its modules.
function(mpr_ceres_find_library name debian_package header)
  if(TARGET mpr_ceres::${name})
    return()
  endif()
  find_path(MPR_CERES_${name}_INCLUDE_DIR ${header} PATH_SUFFIXES opencv4)
  if(ARGN)
    find_library(MPR_CERES_${name}_LIBRARY ${ARGN})
  endif()
  if(NOT MPR_CERES_${name}_INCLUDE_DIR OR (ARGN AND NOT MPR_CERES_${name}_LIBRARY))
    set(mpr_ceres_missing_packages ${mpr_ceres_missing_packages} ${debian_package} PARENT_SCOPE)
    return()
  endif()
  add_library(mpr_ceres::${name} INTERFACE IMPORTED)
  set_target_properties(mpr_ceres::${name} PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${MPR_CERES_${name}_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "${MPR_CERES_${name}_LIBRARY}")
endfunction()

# Finds the libraries that the public headers include.
macro(mpr_ceres_find_public_dependencies)
  set(mpr_ceres_missing_packages "")
  find_package(Ceres 2.1 QUIET)
  if(NOT Ceres_FOUND)
    list(APPEND mpr_ceres_missing_packages libceres-dev)
  endif()
  mpr_ceres_find_library(opencv_core libopencv-core-dev opencv2/core.hpp opencv_core)
endmacro()

# Sets `output` to an error message, or to "" if nothing is missing.
function(mpr_ceres_describe_missing_packages output)
  list(JOIN mpr_ceres_missing_packages " " packages)
  if(NOT Ceres_FOUND AND Ceres_CONSIDERED_VERSIONS AND Ceres_CONSIDERED_VERSIONS VERSION_LESS 2.1)
    set(text "Ceres ${Ceres_CONSIDERED_VERSIONS} is older than 2.1, which mpr_ceres needs. Set Ceres_DIR to a newer one.")
  elseif(packages)
    set(text "mpr_ceres needs system packages. On Debian, install them with:\n  sudo apt-get install ${packages}\n")
  else()
    set(text "")
  endif()
  set(${output} "${text}" PARENT_SCOPE)
endfunction()
