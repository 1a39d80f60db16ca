# Checks the BLAS before anything is compiled, and sets lorads_system_libs: what a program needs
# beside the static library.

include(CheckCSourceCompiles)

if(LORADS_BLAS_LIBS)
  string(REGEX MATCHALL "(-framework +)?[^ ;]+" lorads_blas "${LORADS_BLAS_LIBS}")
  set(advice "LORADS_BLAS_LIBS=\"${LORADS_BLAS_LIBS}\" does not link the CBLAS and LAPACK.")
else()
  find_package(PkgConfig QUIET)
  if(PKG_CONFIG_FOUND)
    pkg_check_modules(LORADS_OPENBLAS QUIET openblas)
  endif()
  set(lorads_blas ${LORADS_OPENBLAS_LDFLAGS})
  if(NOT lorads_blas)
    set(lorads_blas -lopenblas)
  endif()
  set(advice "OpenBLAS was not found. Install libopenblas-dev (Debian, Ubuntu) or openblas-devel \
(Fedora), or name another BLAS with -DLORADS_BLAS_LIBS=\"-llapack -lblas\".")
endif()
list(TRANSFORM lorads_blas PREPEND -l REGEX "^[^-/]")

unset(LORADS_BLAS_LINKS CACHE)
set(CMAKE_REQUIRED_LIBRARIES ${lorads_blas})
check_c_source_compiles(
  "void cblas_dgemm(void), dsyevr_(void); int main(void) { cblas_dgemm(); dsyevr_(); return 0; }"
  LORADS_BLAS_LINKS)
unset(CMAKE_REQUIRED_LIBRARIES)
if(NOT LORADS_BLAS_LINKS)
  message(FATAL_ERROR "${advice}")
endif()

set(lorads_system_libs ${lorads_blas} -lm -lpthread)
if(CMAKE_DL_LIBS)
  list(APPEND lorads_system_libs -l${CMAKE_DL_LIBS})
endif()
