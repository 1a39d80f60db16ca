# Install rules. Every path in the installed files is relative, so the prefix can be moved.

include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/lorads")

if(LORADS_CLI)
  install(PROGRAMS "${lorads_bin}/${lorads_command}" TYPE BIN)
endif()
if(WIN32)
  set(shared_dir "${CMAKE_INSTALL_BINDIR}")
else()
  set(shared_dir "${CMAKE_INSTALL_LIBDIR}")
  install(FILES "${lorads_out}/${lorads_soname}" TYPE LIB)
endif()
install(PROGRAMS "${lorads_shared}" DESTINATION "${shared_dir}")
install(FILES "${lorads_out}/${lorads_link_name}" "${lorads_static}" TYPE LIB)
if(MINGW)
  # The import library serves MSVC too, whose users look for this name.
  install(FILES "${lorads_out}/${lorads_link_name}" TYPE LIB RENAME lorads.lib)
endif()
install(FILES include/lorads.h include/lorads_mpi.h TYPE INCLUDE)
install(FILES LICENSE README.md DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/lorads")
include(cmake/Notices.cmake)
if(lorads_notices)
  install(FILES "${lorads_notices}" DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/lorads"
          RENAME THIRD-PARTY-NOTICES.txt)
endif()
install(DIRECTORY docs c_examples DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/lorads")

if(LORADS_COMPAT)
  install(EXPORT loradsCompat NAMESPACE lorads:: DESTINATION "${package_dir}")
endif()
configure_package_config_file(cmake/loradsConfig.cmake.in loradsConfig.cmake
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS shared_dir CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(loradsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/loradsConfig.cmake"
              "${PROJECT_BINARY_DIR}/loradsConfigVersion.cmake" cmake/loradsImport.cmake
        DESTINATION "${package_dir}")

set(pc_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig")
file(RELATIVE_PATH pc_to_prefix "${pc_dir}" "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH pc_to_include "${pc_dir}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN lorads_static_libs " " pc_private_libs)
configure_file(cmake/lorads.pc.in lorads.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/lorads.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

# Called as sdpa, the command stands in for SDPA. The link has a folder of its own, to opt in by PATH.
if(LORADS_CLI AND NOT WIN32)
  file(RELATIVE_PATH sdpa_to_command "${CMAKE_INSTALL_FULL_LIBDIR}/lorads/sdpa"
       "${CMAKE_INSTALL_FULL_BINDIR}/lorads")
  file(CREATE_LINK "${sdpa_to_command}" "${PROJECT_BINARY_DIR}/sdpa" SYMBOLIC)
  install(FILES "${PROJECT_BINARY_DIR}/sdpa" DESTINATION "${CMAKE_INSTALL_LIBDIR}/lorads/sdpa")
endif()
