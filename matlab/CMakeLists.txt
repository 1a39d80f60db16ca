# The MEX file, for MATLAB if it is found and otherwise for Octave.

set(LORADS_MEX_HOST "" CACHE STRING "matlab or octave; empty for whichever is found")
set(sources gateway.c options.c problem.c results.c)

if(NOT LORADS_MEX_HOST STREQUAL "octave")
  find_package(Matlab QUIET)
endif()
if(NOT LORADS_MEX_HOST STREQUAL "matlab")
  find_program(LORADS_MKOCTFILE mkoctfile)
endif()

if(Matlab_FOUND AND NOT LORADS_MEX_HOST STREQUAL "octave")
  enable_language(CXX) # FindMatlab's version file is C++ in some releases.
  matlab_add_mex(NAME lorads_mex MODULE SRC ${sources} OUTPUT_NAME lorads LINK_TO lorads::lorads m)
elseif(LORADS_MKOCTFILE AND NOT LORADS_MEX_HOST STREQUAL "matlab")
  execute_process(COMMAND "${LORADS_MKOCTFILE}" -p OCTINCLUDEDIR OUTPUT_VARIABLE octave_include
                  OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  if(NOT EXISTS "${octave_include}/mex.h")
    message(FATAL_ERROR "Octave's mex.h was not found. Install octave-dev.")
  endif()
  add_library(lorads_mex MODULE ${sources})
  target_include_directories(lorads_mex SYSTEM PRIVATE "${octave_include}")
  target_link_libraries(lorads_mex PRIVATE lorads::lorads m)
  # Octave supplies the mx and mex functions as it loads the file.
  target_link_options(lorads_mex PRIVATE $<$<PLATFORM_ID:Darwin>:LINKER:-undefined,dynamic_lookup>)
  set_target_properties(lorads_mex PROPERTIES OUTPUT_NAME lorads PREFIX "" SUFFIX .mex)
else()
  message(FATAL_ERROR "LORADS_MEX is on, but no host was found. Install octave and octave-dev, or \
set Matlab_ROOT_DIR.")
endif()

set_target_properties(lorads_mex PROPERTIES C_STANDARD 99 INSTALL_RPATH "${lorads_origin}/../..")
configure_file(lorads.m lorads.m COPYONLY)
if(LORADS_INSTALL)
  install(TARGETS lorads_mex DESTINATION "${CMAKE_INSTALL_LIBDIR}/lorads/matlab")
  install(FILES lorads.m DESTINATION "${CMAKE_INSTALL_LIBDIR}/lorads/matlab")
endif()
