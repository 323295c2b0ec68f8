# Finds every library that the build needs, or names all that are missing.

include(${CMAKE_CURRENT_LIST_DIR}/find_libraries.cmake)

mpr_ceres_find_library(geographiclib libgeographiclib-dev GeographicLib/UTMUPS.hpp GeographicLib)
# This clears the list of missing packages, since GeographicLib is optional.
mpr_ceres_find_public_dependencies()
mpr_ceres_find_library(deflate libdeflate-dev libdeflate.h deflate)
mpr_ceres_find_library(gflags libgflags-dev gflags/gflags.h gflags)
mpr_ceres_find_library(jpeg libjpeg-dev jpeglib.h jpeg)
mpr_ceres_find_library(json nlohmann-json3-dev nlohmann/json.hpp)
mpr_ceres_find_library(lzf liblzf-dev liblzf/lzf.h lzf)
mpr_ceres_find_library(nanoflann libnanoflann-dev nanoflann.hpp)
mpr_ceres_find_library(opencv_imgproc libopencv-imgproc-dev opencv2/imgproc.hpp opencv_imgproc)
mpr_ceres_find_library(png libpng-dev png.h png)
mpr_ceres_find_library(yaml libyaml-cpp-dev yaml-cpp/yaml.h yaml-cpp)
mpr_ceres_find_library(zlib zlib1g-dev zlib.h z)
if(MPR_CERES_STANDALONE)
  mpr_ceres_find_library(opencv_imgcodecs libopencv-imgcodecs-dev opencv2/imgcodecs.hpp opencv_imgcodecs)
endif()
mpr_ceres_describe_missing_packages(error)
if(error)
  message(FATAL_ERROR "${error}")
endif()

get_target_property(ceres_library Ceres::ceres LOCATION)

# Programs link these as shared libraries, and the other two groups as static_libraries.cmake chooses.
set(c_libraries mpr_ceres::deflate mpr_ceres::jpeg mpr_ceres::lzf mpr_ceres::png mpr_ceres::zlib ${CMAKE_DL_LIBS})
set(numeric_libraries Ceres::ceres mpr_ceres::opencv_imgproc mpr_ceres::opencv_core)
set(format_libraries mpr_ceres::yaml)
if(TARGET mpr_ceres::geographiclib)
  list(APPEND format_libraries mpr_ceres::geographiclib)
  target_compile_definitions(mpr_ceres_options INTERFACE MPR_HAS_GEOGRAPHICLIB)
endif()
foreach(library IN LISTS numeric_libraries format_libraries c_libraries
    ITEMS mpr_ceres::gflags mpr_ceres::json mpr_ceres::nanoflann)
  target_link_libraries(mpr_ceres_options INTERFACE $<COMPILE_ONLY:${library}>)
endforeach()
