# Checks the BLAS before anything is compiled. Sets
#   lorads_named_blas   LORADS_BLAS_LIBS for cargo, or empty where cargo finds the same by itself,
#   lorads_system_libs  what a program needs beside the static library, and
#   lorads_static_libs  what it needs if those are static too.

include(CheckCSourceCompiles)

# Sets `result` to whether a program with this source links against the remaining arguments.
function(lorads_links result source)
  set(CMAKE_REQUIRED_LIBRARIES ${ARGN})
  set(CMAKE_REQUIRED_QUIET ON)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE EXECUTABLE)
  check_c_source_compiles("${source}" LORADS_LINKED)
  set(${result} "${LORADS_LINKED}" PARENT_SCOPE)
  unset(LORADS_LINKED CACHE)
endfunction()

set(lorads_named_blas "${LORADS_BLAS_LIBS}")
set(advice "LORADS_BLAS_LIBS=\"${LORADS_BLAS_LIBS}\" does not link the BLAS and LAPACK.")
set(blas "")
set(runtime "")
set(calls_blas "void dgemm_(void), dstedc_(void); int main(void) { dgemm_(); dstedc_(); }")
set(has_accelerate OFF)
if(APPLE AND NOT LORADS_BLAS_LIBS)
  lorads_links(has_accelerate "${calls_blas}" "-framework Accelerate")
endif()

if(WIN32)
  if(LORADS_BLAS_LIBS AND NOT LORADS_BLAS_LIBS STREQUAL none)
    message(FATAL_ERROR "On Windows lorads uses only its built-in kernels. Unset LORADS_BLAS_LIBS.")
  endif()
elseif(has_accelerate)
  set(blas "-framework Accelerate")
elseif(NOT LORADS_BLAS_LIBS)
  set(advice "OpenBLAS was not found. Install libopenblas-dev (Debian, Ubuntu), openblas-devel \
(Fedora) or openblas (Homebrew), name another BLAS with -DLORADS_BLAS_LIBS=\"-llapack -lblas\", or \
do without with -DLORADS_BLAS_LIBS=none.")
  find_package(PkgConfig QUIET)
  if(PKG_CONFIG_FOUND AND NOT CMAKE_CROSSCOMPILING)
    pkg_check_modules(LORADS_OPENBLAS QUIET openblas)
  endif()
  if(LORADS_OPENBLAS_FOUND)
    set(blas ${LORADS_OPENBLAS_LDFLAGS})
    set(runtime ${LORADS_OPENBLAS_STATIC_LDFLAGS})
  else()
    # Homebrew keeps OpenBLAS off the search paths.
    find_library(LORADS_OPENBLAS_LIBRARY openblas HINTS ENV HOMEBREW_PREFIX
                 PATHS /opt/homebrew /usr/local PATH_SUFFIXES opt/openblas/lib)
    set(blas -lopenblas)
    if(LORADS_OPENBLAS_LIBRARY)
      get_filename_component(folder "${LORADS_OPENBLAS_LIBRARY}" DIRECTORY)
      list(PREPEND blas "-L${folder}")
      list(JOIN blas " " lorads_named_blas)
    endif()
  endif()
elseif(NOT LORADS_BLAS_LIBS STREQUAL none)
  string(REGEX MATCHALL "(-framework +)?[^ ;]+" blas "${LORADS_BLAS_LIBS}")
  list(TRANSFORM blas PREPEND -l REGEX "^[^-/]")
  list(JOIN blas " " lorads_named_blas)
  # MKL's interface library needs its other two without saying so, and a linker may drop them.
  list(LENGTH blas count)
  if(count GREATER 1 AND NOT APPLE)
    set(blas -Wl,--push-state,--no-as-needed ${blas} -Wl,--pop-state)
  endif()
endif()

# What Rust's standard library calls.
if(WIN32)
  set(own_libs kernel32 ntdll userenv ws2_32 dbghelp advapi32 bcrypt)
else()
  set(own_libs m pthread ${CMAKE_DL_LIBS})
endif()
if(MINGW OR NOT WIN32)
  list(TRANSFORM own_libs PREPEND -l)
endif()
set(lorads_system_libs ${blas} ${own_libs})
set(lorads_static_libs ${blas})

if(blas AND NOT has_accelerate)
  lorads_links(links "${calls_blas}" ${lorads_system_libs})
  if(NOT links)
    message(FATAL_ERROR "${advice}")
  endif()
  # LAPACK is Fortran. Its runtime is named only if it is installed: the shared BLAS does not need
  # it on the command line, and a name that is not found would fail every link.
  list(APPEND runtime -lgfortran -lquadmath)
  list(REMOVE_ITEM runtime ${lorads_system_libs})
  list(REMOVE_DUPLICATES runtime)
  foreach(library IN LISTS runtime)
    lorads_links(links "int main(void) { return 0; }" ${lorads_static_libs} ${library})
    if(links)
      list(APPEND lorads_static_libs ${library})
    endif()
  endforeach()
endif()
list(APPEND lorads_static_libs ${own_libs})
