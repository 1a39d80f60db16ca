# The MEX file, for MATLAB if it is found and otherwise for Octave.

set(LORADS_MEX_HOST "" CACHE STRING "matlab or octave; empty for whichever is found")
set(sources blocks.c gateway.c options.c problem.c results.c)

if(NOT LORADS_MEX_HOST STREQUAL "octave")
  find_package(Matlab QUIET)
endif()
if(NOT LORADS_MEX_HOST STREQUAL "matlab")
  find_program(LORADS_MKOCTFILE mkoctfile)
endif()
set(destination "${CMAKE_INSTALL_LIBDIR}/lorads/matlab")

if(Matlab_FOUND AND NOT LORADS_MEX_HOST STREQUAL "octave")
  enable_language(CXX) # FindMatlab's version file is C++ in some releases.
  matlab_add_mex(NAME lorads_mex MODULE SRC ${sources} OUTPUT_NAME lorads
                 LINK_TO lorads::lorads ${lorads_math})
  set_target_properties(lorads_mex PROPERTIES C_STANDARD 99 INSTALL_RPATH "${lorads_origin}/../..")
  if(LORADS_INSTALL)
    install(TARGETS lorads_mex DESTINATION "${destination}")
    install(FILES sedumi/vec.m DESTINATION "${destination}/sedumi")
  endif()
elseif(LORADS_MKOCTFILE AND NOT LORADS_MEX_HOST STREQUAL "matlab")
  execute_process(COMMAND "${LORADS_MKOCTFILE}" -p OCTINCLUDEDIR OUTPUT_VARIABLE octave_include
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  if(NOT EXISTS "${octave_include}/mex.h")
    message(FATAL_ERROR "Octave's mex.h was not found. Install octave-dev.")
  endif()
  add_library(lorads_mex_objects OBJECT ${sources})
  target_include_directories(lorads_mex_objects SYSTEM PRIVATE "${octave_include}")
  target_link_libraries(lorads_mex_objects PRIVATE lorads::lorads)
  set_target_properties(lorads_mex_objects PROPERTIES C_STANDARD 99 POSITION_INDEPENDENT_CODE ON)

  # From version 10 on, Octave loads only what mkoctfile has linked. That hands its flags to a shell,
  # hence the inner quotes and the relative path. The second rpath serves in the build tree.
  file(RELATIVE_PATH to_library "${CMAKE_CURRENT_BINARY_DIR}" "${lorads_out}")
  add_custom_command(OUTPUT lorads.mex
    COMMAND "${LORADS_MKOCTFILE}" --mex -o lorads.mex $<TARGET_OBJECTS:lorads_mex_objects>
            "-L${to_library}" -llorads -lm "-Wl,-rpath,'${lorads_origin}/../..'"
            "-Wl,-rpath,'${lorads_origin}/${to_library}'"
    DEPENDS lorads_mex_objects $<TARGET_OBJECTS:lorads_mex_objects>
    COMMAND_EXPAND_LISTS VERBATIM)
  add_custom_target(lorads_mex ALL DEPENDS lorads.mex)
  add_dependencies(lorads_mex lorads_cargo)
  if(LORADS_INSTALL)
    install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/lorads.mex" DESTINATION "${destination}")
  endif()
else()
  message(FATAL_ERROR "LORADS_MEX is on, but no host was found. Install octave and octave-dev, or \
set Matlab_ROOT_DIR.")
endif()

configure_file(lorads.m lorads.m COPYONLY)
if(LORADS_INSTALL)
  install(FILES lorads.m DESTINATION "${destination}")
  # Octave has a vec of its own, and warns of a file that hides it.
  install(DIRECTORY sedumi DESTINATION "${destination}" PATTERN vec.m EXCLUDE)
  if(WIN32)
    install(FILES "${lorads_shared}" DESTINATION "${destination}")
  endif()
endif()
