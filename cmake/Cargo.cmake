# Runs cargo, and presents what it builds as lorads::lorads and lorads::static.

find_program(LORADS_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT LORADS_CARGO)
  message(FATAL_ERROR "cargo was not found. Install Rust, for example through rustup.")
endif()

set(target_dir "${PROJECT_BINARY_DIR}/cargo")
if(LORADS_CARGO_TARGET_DIR)
  get_filename_component(target_dir "${LORADS_CARGO_TARGET_DIR}" ABSOLUTE)
endif()

# With the defaults nothing is passed, so that a plain `cargo build --release` is reused.
set(arguments "")
set(environment --unset=LORADS_BLAS_LIBS --unset=CARGO_BUILD_TARGET --unset=MAKEFLAGS --unset=MFLAGS
                ${lorads_target_environment})
if(LORADS_CLI)
  list(APPEND arguments --features cli)
endif()
if(lorads_named_blas)
  list(APPEND environment "LORADS_BLAS_LIBS=${lorads_named_blas}")
  list(APPEND arguments --no-default-features)
elseif(NOT LORADS_CLI)
  list(APPEND arguments --no-default-features --features openblas)
endif()
set(built "${target_dir}/release")
if(lorads_target)
  list(APPEND arguments --target ${lorads_target})
  set(built "${target_dir}/${lorads_target}/release")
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
set(lorads_out "${PROJECT_BINARY_DIR}/lib")
set(copy "${CMAKE_COMMAND}" -E copy_if_different)
set(link "${CMAKE_COMMAND}" -E create_symlink)
set(copy_command "")
if(LORADS_CLI)
  set(copy_command COMMAND ${copy} "${built}/lorads" "${PROJECT_BINARY_DIR}/bin/lorads")
endif()
file(MAKE_DIRECTORY "${lorads_out}" "${PROJECT_BINARY_DIR}/bin")

add_custom_target(lorads_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${environment}
          "${LORADS_CARGO}" build --release --locked --target-dir "${target_dir}" ${arguments}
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
