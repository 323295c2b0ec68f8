# Builds mpr_ceres._core. scikit-build-core adds the Python files to the wheel.

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 3.1 CONFIG REQUIRED)

python_add_library(_core MODULE WITH_SOABI mpr_ceres/python/internal/module.cc)
target_link_libraries(_core PRIVATE
  mpr_ceres_options pybind11::headers ${library_objects} ${command_objects} mpr_ceres_program_libraries)
# The bindings only convert arguments, so their compile time matters more than their speed.
target_compile_options(_core PRIVATE $<${is_optimized}:-O1> -fvisibility=hidden)
target_link_options(_core PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/mpr_ceres/python/internal/exports.lds)
install(TARGETS _core DESTINATION mpr_ceres)

file(GLOB pybind11_license ${pybind11_INCLUDE_DIR}/../../pybind11-*.dist-info/licenses/LICENSE)
install(FILES ${pybind11_license} DESTINATION mpr_ceres/notices RENAME pybind11.txt)
