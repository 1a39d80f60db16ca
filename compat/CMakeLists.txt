# liblorads_compat32 and liblorads_compat64: the ABI of the original LoRADS, over liblorads.

# Callers of the original include any of these names; each leads to the one header.
set(headers "${CMAKE_CURRENT_BINARY_DIR}/include")
configure_file(include/lorads_compat.h "${headers}/lorads_compat.h" COPYONLY)
foreach(name lorads_file_io def_lorads_user_data lorads_user_data lorads_utils def_lorads_solver
             lorads_solver lorads_alm lorads_admm lorads_alg_common)
  file(CONFIGURE OUTPUT "${headers}/${name}.h" CONTENT "#include \"lorads_compat.h\"\n")
endforeach()

# A DLL exports what is listed: the functions of the header.
if(WIN32)
  file(READ include/lorads_compat.h header)
  string(REGEX MATCHALL "\n[a-z_]+ [A-Za-z_]+\\(" declarations "${header}")
  string(REGEX REPLACE "[a-z_]+ |[(;]" "" functions "${declarations}")
  file(CONFIGURE OUTPUT exports.def CONTENT "EXPORTS${functions}\n")
endif()

set(width_macro_32 INT32)
set(width_macro_64 $<IF:$<PLATFORM_ID:Darwin>,MAC_INT64,UNIX_INT64>)

foreach(width 32 64)
  set(target lorads_compat${width})
  add_library(${target} SHARED
    columns.c cones.c factors.c optimize.c print.c reader.c records.c solver.c utilities.c)
  add_library(lorads::compat${width} ALIAS ${target})
  target_compile_definitions(${target} PUBLIC ${width_macro_${width}})
  target_include_directories(${target} PUBLIC
    "$<BUILD_INTERFACE:${headers}>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/lorads/compat>")
  target_link_libraries(${target} PRIVATE lorads::lorads ${lorads_math})
  if(WIN32)
    target_sources(${target} PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/exports.def")
  elseif(NOT APPLE)
    # Both widths export the same names, and one process may load both.
    target_link_options(${target} PRIVATE LINKER:-Bsymbolic LINKER:-z,defs)
  endif()
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME compat${width}
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
    C_STANDARD 99 C_VISIBILITY_PRESET hidden
    PREFIX lib RUNTIME_OUTPUT_DIRECTORY "${lorads_bin}" ARCHIVE_OUTPUT_DIRECTORY "${lorads_out}"
    LIBRARY_OUTPUT_DIRECTORY "${lorads_out}" INSTALL_RPATH "${lorads_origin}")
endforeach()

if(LORADS_INSTALL)
  install(TARGETS lorads_compat32 lorads_compat64 EXPORT loradsCompat)
  install(DIRECTORY "${headers}/" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/lorads/compat")
endif()
