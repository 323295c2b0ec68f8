# Checks the compiler, and defines mpr_ceres_options: the flags of all our code.

if(NOT (CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 16) AND
   NOT (CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 22))
  message(FATAL_ERROR
    "mpr_ceres needs GCC 16 or later, or Clang 22 or later, but ${CMAKE_CXX_COMPILER} is "
    "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}. Set CXX to a newer compiler, "
    "and use an empty build directory; see docs/installing.md.")
endif()

set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# Ninja would start more compilers than a small computer has memory for.
cmake_host_system_information(RESULT memory_mib QUERY TOTAL_PHYSICAL_MEMORY)
math(EXPR max_compile_jobs "1 + ${memory_mib} / 3000")
set_property(GLOBAL APPEND PROPERTY JOB_POOLS mpr_ceres_compile=${max_compile_jobs})
set(CMAKE_JOB_POOL_COMPILE mpr_ceres_compile)

# Every build type but Debug is optimised, also the empty one that is colcon's default.
set(is_optimized "$<NOT:$<CONFIG:Debug>>")

add_library(mpr_ceres_options INTERFACE)
target_compile_features(mpr_ceres_options INTERFACE cxx_std_23)
target_include_directories(mpr_ceres_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(mpr_ceres_options INTERFACE $<${is_optimized}:NDEBUG>)
target_compile_options(mpr_ceres_options INTERFACE
  -Wall -Wextra -Wno-psabi -fno-semantic-interposition -ffunction-sections -fdata-sections)
target_link_options(mpr_ceres_options INTERFACE LINKER:--gc-sections)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  # Under a user's -march=native, Eigen would align its allocations otherwise than
  # in Ceres. The kernels choose AVX2 or AVX-512 at run time regardless.
  target_compile_options(mpr_ceres_options INTERFACE -mno-avx)
endif()
