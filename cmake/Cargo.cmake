# Runs cargo, and presents what it builds as lorads::lorads and lorads::static.

find_program(LORADS_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin"
             PATHS "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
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

# The results are copied, so that a later cargo build with other features cannot replace them.
set(lorads_out "${PROJECT_BINARY_DIR}/lib")
set(lorads_bin "${PROJECT_BINARY_DIR}/bin")
file(MAKE_DIRECTORY "${lorads_out}" "${lorads_bin}")
set(copy COMMAND "${CMAKE_COMMAND}" -E copy_if_different)
set(link COMMAND "${CMAKE_COMMAND}" -E create_symlink)

# The libraries, under cargo's names and under ours.
set(cargo_static liblorads.a)
set(lorads_static_name liblorads.a)
if(WIN32)
  set(cargo_import liblorads.dll.a)
  set(lorads_link_name liblorads.dll.a)
  if(NOT MINGW)
    set(cargo_import lorads.dll.lib)
    set(lorads_link_name lorads.lib)
    set(cargo_static lorads.lib)
    set(lorads_static_name lorads_static.lib)
  endif()
  # Windows looks for a DLL beside the program.
  set(lorads_file_name lorads.dll)
  set(lorads_shared "${lorads_bin}/${lorads_file_name}")
  set(link_by "${lorads_out}/${lorads_link_name}")
  set(results "${lorads_shared}" "${link_by}")
  set(collect ${copy} "${built}/lorads.dll" "${lorads_shared}"
              ${copy} "${built}/${cargo_import}" "${link_by}")
else()
  set(lorads_link_name liblorads${CMAKE_SHARED_LIBRARY_SUFFIX})
  if(APPLE)
    set(lorads_soname liblorads.${PROJECT_VERSION_MAJOR}.dylib)
    set(lorads_file_name liblorads.${PROJECT_VERSION}.dylib)
  else()
    set(lorads_soname ${lorads_link_name}.${PROJECT_VERSION_MAJOR})
    set(lorads_file_name ${lorads_link_name}.${PROJECT_VERSION})
  endif()
  set(lorads_shared "${lorads_out}/${lorads_file_name}")
  set(link_by ${lorads_soname})
  set(results "${lorads_shared}")
  set(collect ${copy} "${built}/${lorads_link_name}" "${lorads_shared}"
              ${link} ${lorads_file_name} "${lorads_out}/${lorads_soname}"
              ${link} ${lorads_soname} "${lorads_out}/${lorads_link_name}")
endif()
set(lorads_static "${lorads_out}/${lorads_static_name}")
list(APPEND collect ${copy} "${built}/${cargo_static}" "${lorads_static}")
set(lorads_command lorads${CMAKE_EXECUTABLE_SUFFIX})
if(LORADS_CLI)
  list(APPEND collect ${copy} "${built}/${lorads_command}" "${lorads_bin}/${lorads_command}")
endif()

add_custom_target(lorads_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${environment}
          "${LORADS_CARGO}" build --release --locked --target-dir "${target_dir}" ${arguments}
  ${collect}
  BYPRODUCTS ${results} "${lorads_static}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

include(cmake/loradsImport.cmake)
lorads_import_libraries("${lorads_shared}" "${link_by}" "${lorads_static}"
                        "${PROJECT_SOURCE_DIR}/include" "${lorads_system_libs}" GLOBAL)
add_dependencies(lorads::lorads lorads_cargo)
add_dependencies(lorads::static lorads_cargo)
