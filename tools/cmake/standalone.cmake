# Installs what `mpr` or the Python extension needs on a system without Debian's
# libraries. tools/packaging/make_archive and make_wheel use it.

# opencv_codecs.cc loads this by name. It has no code: it depends on OpenCV's
# codecs, so that they are packaged and yet loaded only on first use.
file(CONFIGURE OUTPUT codecs.cc CONTENT "")
add_library(mpr_ceres_codecs MODULE ${PROJECT_BINARY_DIR}/codecs.cc)
target_link_options(mpr_ceres_codecs PRIVATE LINKER:--no-as-needed)
target_link_libraries(mpr_ceres_codecs PRIVATE mpr_ceres::opencv_imgcodecs)

if(SKBUILD)
  set(program _core)
  set(library_directory mpr_ceres)
  set(notice_directory mpr_ceres/notices)
  set(rpath $ORIGIN)
  set(copy_flag "")  # auditwheel copies the libraries.
else()
  set(program mpr)
  set(library_directory lib/mpr_ceres)
  set(notice_directory share/doc/mpr_ceres/notices)
  set(rpath $ORIGIN/../${library_directory})
  set(copy_flag "--copy_to \"\${prefix}/${library_directory}\"")
  # Unlike DT_RUNPATH, DT_RPATH also applies to the libraries' own dependencies.
  target_link_options(mpr PRIVATE LINKER:--disable-new-dtags)
endif()
set_target_properties(${program} PROPERTIES INSTALL_RPATH ${rpath})
install(TARGETS mpr_ceres_codecs DESTINATION ${library_directory})

find_package(Python REQUIRED COMPONENTS Interpreter)
install(CODE "
  set(prefix \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}\")
  execute_process(COMMAND_ERROR_IS_FATAL ANY
    COMMAND \"${Python_EXECUTABLE}\" \"${PROJECT_SOURCE_DIR}/tools/packaging/collect_libraries.py\"
    --stubs \"${PROJECT_BINARY_DIR}/stubs\" --notices \"\${prefix}/${notice_directory}\" ${copy_flag}
    \"$<TARGET_FILE:${program}>\" \"$<TARGET_FILE:mpr_ceres_codecs>\")")
