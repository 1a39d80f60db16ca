# The examples, as a project of their own against an installed lorads:
#   cmake -S c_examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build-examples
cmake_minimum_required(VERSION 3.21)
project(lorads_examples LANGUAGES C CXX)

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 17)
find_package(lorads 0.1 CONFIG REQUIRED)

foreach(source solve_file.c max_cut.c conic.c warm_start.c stop_early.c nearest_correlation.c
               raii.cpp)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE lorads::lorads $<$<NOT:$<PLATFORM_ID:Windows>>:m>)
endforeach()

# Windows looks for a DLL beside the program.
if(WIN32)
  add_custom_command(TARGET solve_file POST_BUILD COMMAND "${CMAKE_COMMAND}" -E copy_if_different
                     $<TARGET_FILE:lorads::lorads> $<TARGET_FILE_DIR:solve_file>)
endif()

add_executable(solve_file_static solve_file.c)
target_link_libraries(solve_file_static PRIVATE lorads::static)
