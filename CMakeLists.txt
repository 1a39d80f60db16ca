cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
project(lorads VERSION ${version} LANGUAGES C
        DESCRIPTION "A solver for large semidefinite programs that proves its answers")

option(LORADS_CLI "Build the lorads command" ${PROJECT_IS_TOP_LEVEL})
option(LORADS_COMPAT "Build the libraries with the ABI of the original LoRADS" ON)
option(LORADS_MEX "Build the MEX file for MATLAB or Octave" OFF)
option(LORADS_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
set(LORADS_BLAS_LIBS "$ENV{LORADS_BLAS_LIBS}" CACHE STRING
    "Linker flags for a BLAS and LAPACK with 32-bit integers, or none; empty for the usual one")
set(LORADS_CARGO_TARGET "$ENV{CARGO_BUILD_TARGET}" CACHE STRING
    "Rust's name of the system to build for; empty to follow the toolchain")
set(LORADS_CARGO_TARGET_DIR "$ENV{CARGO_TARGET_DIR}" CACHE PATH
    "Where cargo builds; empty for a folder in the build tree")
set(LORADS_NOTICES "" CACHE FILEPATH "The third-party notices to install; empty to generate them")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type of the C parts" FORCE)
endif()

include(GNUInstallDirs)
if(APPLE)
  set(lorads_origin "@loader_path")
else()
  set(lorads_origin "$ORIGIN")
endif()

# Windows has these functions in its C library.
set(lorads_math $<$<NOT:$<PLATFORM_ID:Windows>>:m>)

include(cmake/Blas.cmake)
include(cmake/Target.cmake)
include(cmake/Cargo.cmake)
if(LORADS_COMPAT)
  add_subdirectory(compat)
endif()
if(LORADS_MEX)
  add_subdirectory(matlab)
endif()
if(LORADS_INSTALL)
  include(cmake/Install.cmake)
endif()

if(PROJECT_IS_TOP_LEVEL)
  if(WIN32)
    set(CPACK_GENERATOR ZIP)
  else()
    set(CPACK_GENERATOR TGZ)
  endif()
  set(CPACK_SYSTEM_NAME "${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "/\\.git/" "/target/" "/build[^/]*/")
  set(CPACK_VERBATIM_VARIABLES ON)
  include(CPack)
endif()
