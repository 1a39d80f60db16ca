# Runs cargo, and presents what it builds as lorads::lorads and lorads::static.

find_program(LORADS_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT LORADS_CARGO)
  message(FATAL_ERROR "cargo was not found. Install Rust, for example through rustup.")
endif()

set(target_dir "${PROJECT_BINARY_DIR}/cargo")
if(LORADS_CARGO_TARGET_DIR)
  get_filename_component(target_dir "${LORADS_CARGO_TARGET_DIR}" ABSOLUTE)
endif()

# With the default features nothing is passed, so that a plain `cargo build --release` is reused.
set(features "")
if(LORADS_CLI)
  list(APPEND features --features cli)
endif()
if(LORADS_BLAS_LIBS)
  list(JOIN lorads_blas " " blas_words)
  set(environment "LORADS_BLAS_LIBS=${blas_words}")
  list(APPEND features --no-default-features)
else()
  set(environment --unset=LORADS_BLAS_LIBS)
  if(NOT LORADS_CLI)
    list(APPEND features --no-default-features --features openblas)
  endif()
endif()

set(lorads_link_name liblorads${CMAKE_SHARED_LIBRARY_SUFFIX})
if(APPLE)
  set(lorads_soname liblorads.${PROJECT_VERSION_MAJOR}.dylib)
  set(lorads_file_name liblorads.${PROJECT_VERSION}.dylib)
else()
  set(lorads_soname ${lorads_link_name}.${PROJECT_VERSION_MAJOR})
  set(lorads_file_name ${lorads_link_name}.${PROJECT_VERSION})
endif()

# The results are copied, so that a later cargo build with other features cannot replace them.
set(built "${target_dir}/release")
set(lorads_out "${PROJECT_BINARY_DIR}/lib")
set(copy "${CMAKE_COMMAND}" -E copy_if_different)
set(link "${CMAKE_COMMAND}" -E create_symlink)
set(copy_command "")
if(LORADS_CLI)
  set(copy_command COMMAND ${copy} "${built}/lorads" "${PROJECT_BINARY_DIR}/bin/lorads")
endif()
file(MAKE_DIRECTORY "${lorads_out}" "${PROJECT_BINARY_DIR}/bin")

add_custom_target(lorads_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${environment} --unset=MAKEFLAGS --unset=MFLAGS
          "${LORADS_CARGO}" build --release --locked --target-dir "${target_dir}" ${features}
  COMMAND ${copy} "${built}/${lorads_link_name}" "${lorads_out}/${lorads_file_name}"
  COMMAND ${copy} "${built}/liblorads.a" "${lorads_out}/liblorads.a"
  COMMAND ${link} ${lorads_file_name} "${lorads_out}/${lorads_soname}"
  COMMAND ${link} ${lorads_soname} "${lorads_out}/${lorads_link_name}"
  ${copy_command}
  BYPRODUCTS "${lorads_out}/${lorads_file_name}" "${lorads_out}/liblorads.a"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

include(cmake/loradsImport.cmake)
lorads_import_libraries("${lorads_out}" "${PROJECT_SOURCE_DIR}/include" ${lorads_file_name}
                        ${lorads_soname} "${lorads_system_libs}" GLOBAL)
add_dependencies(lorads::lorads lorads_cargo)
add_dependencies(lorads::static lorads_cargo)
