# The C tests, as a project of their own against an installed lorads. run.sh builds and runs it.
cmake_minimum_required(VERSION 3.21)
project(lorads_tests LANGUAGES C CXX)
enable_testing()

set(CMAKE_C_STANDARD 11)
find_package(lorads 0.1 CONFIG REQUIRED)
find_package(Threads REQUIRED)
find_program(VALGRIND valgrind REQUIRED)
find_program(OCTAVE octave-cli REQUIRED)
link_libraries(Threads::Threads m ${CMAKE_DL_LIBS})
get_filename_component(libdir "${lorads_DIR}/../.." ABSOLUTE)

set(petersen "${PROJECT_SOURCE_DIR}/../../examples/petersen-theta.dat-s")
set(valgrind "${VALGRIND}" --quiet --error-exitcode=1 --leak-check=full
             --errors-for-leak-kinds=definite,indirect,possible
             "--suppressions=${PROJECT_SOURCE_DIR}/loader.supp")

# Each test has a folder for its files. The time limit only turns a hang into a failure.
function(check name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "SILENT;BLAS_THREADS" "" "")
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/files/${name}")
  add_test(NAME ${name} COMMAND ${arg_UNPARSED_ARGUMENTS} WORKING_DIRECTORY files/${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 180)
  if(arg_SILENT)
    set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION ".")
  endif()
  if(NOT arg_BLAS_THREADS)
    set_tests_properties(${name} PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
  endif()
endfunction()

foreach(name loading params results restarts control losses cones convex hermitian misuse)
  add_executable(${name} api/${name}.c)
  target_link_libraries(${name} lorads::lorads)
  check(${name} SILENT ${valgrind} $<TARGET_FILE:${name}>)
endforeach()

add_executable(results_static api/results.c)
target_link_libraries(results_static lorads::static)
check(results_static SILENT results_static)

foreach(name threads memory blas wide refusals)
  add_executable(${name} host/${name}.c)
  target_link_libraries(${name} lorads::lorads)
endforeach()
check(threads SILENT BLAS_THREADS threads)
check(memory SILENT memory)
set_target_properties(wide refusals PROPERTIES ENABLE_EXPORTS ON)
check(refusals SILENT refusals)

set(with "${CMAKE_COMMAND}" -E env OMP_NUM_THREADS=4)
check(memory_built_in SILENT ${with} LORADS_KERNELS=built-in $<TARGET_FILE:memory>)
check(blas_built_in SILENT BLAS_THREADS ${with} LORADS_KERNELS=built-in $<TARGET_FILE:blas>
      "built-in, as LORADS_KERNELS")
# OpenBLAS may not know this processor, and would then be passed over for that reason.
file(READ /proc/cpuinfo processors)
if(processors MATCHES " avx2 ")
  check(blas_old SILENT BLAS_THREADS ${with} OPENBLAS_CORETYPE=Prescott $<TARGET_FILE:blas>
        "(Prescott) does not use this processor's AVX2")
  # From here on OpenBLAS takes kernels that are as wide as the processor's.
  if(processors MATCHES " avx512f ")
    check(blas_narrow SILENT BLAS_THREADS ${with} OPENBLAS_CORETYPE=Haswell $<TARGET_FILE:blas>
          "does not use this processor's AVX-512")
    list(APPEND with OPENBLAS_CORETYPE=SkylakeX)
  else()
    list(APPEND with OPENBLAS_CORETYPE=Haswell)
  endif()
endif()
check(wide SILENT ${with} $<TARGET_FILE:wide>)

# Debian's three builds, installed or unpacked under a folder of CMAKE_PREFIX_PATH.
set(says_pthread "dense kernels: OpenBLAS")
set(says_openmp "takes its threads from OpenMP")
set(says_serial "is a serial build")
foreach(build pthread openmp serial)
  find_path(OPENBLAS_${build} openblas-${build}/libopenblas.so.0 REQUIRED
            PATH_SUFFIXES lib/${CMAKE_LIBRARY_ARCHITECTURE})
  check(blas_${build} SILENT BLAS_THREADS ${with}
        "LD_LIBRARY_PATH=${OPENBLAS_${build}}/openblas-${build}" $<TARGET_FILE:blas> "${says_${build}}")
endforeach()

add_executable(reload host/reload.c)
target_include_directories(reload PRIVATE
  $<TARGET_PROPERTY:lorads::lorads,INTERFACE_INCLUDE_DIRECTORIES>)
check(reload SILENT BLAS_THREADS reload $<TARGET_FILE:lorads::lorads> "${petersen}")

foreach(width 32 64)
  foreach(name sequence faults)
    add_executable(${name}${width} compat/${name}.c compat/driver.c compat/layout.c)
    target_link_libraries(${name}${width} lorads::compat${width})
    check(${name}${width} ${valgrind} $<TARGET_FILE:${name}${width}>)
  endforeach()
  target_link_libraries(sequence${width} lorads::lorads)

  add_executable(wrapper${width} compat/wrapper.c)
  target_compile_definitions(wrapper${width} PRIVATE WIDTH=${width})
  check(wrapper${width} ${valgrind} $<TARGET_FILE:wrapper${width}>
        $<TARGET_FILE:lorads::compat${width}>)
endforeach()

foreach(name solving cones hermitian errors interrupt)
  check(octave_${name} "${OCTAVE}" --norc --no-history --path "${libdir}/lorads/matlab"
        --path "${PROJECT_SOURCE_DIR}/octave" --eval test_${name})
endforeach()
check(octave_sedumi "${OCTAVE}" --norc --no-history --path "${libdir}/lorads/matlab/sedumi"
      --path "${PROJECT_SOURCE_DIR}/octave" --eval test_sedumi)
