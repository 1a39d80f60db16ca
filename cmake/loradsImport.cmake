# Defines lorads::lorads and lorads::static, in the build tree and in the installed package alike.
function(lorads_import_libraries library_dir include_dir file_name soname system_libs)
  add_library(lorads::lorads SHARED IMPORTED ${ARGN})
  add_library(lorads::static STATIC IMPORTED ${ARGN})
  if(APPLE)
    set(soname "@rpath/${soname}")
  endif()
  set_target_properties(lorads::lorads PROPERTIES
    IMPORTED_LOCATION "${library_dir}/${file_name}"
    IMPORTED_SONAME "${soname}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
  set_target_properties(lorads::static PROPERTIES
    IMPORTED_LOCATION "${library_dir}/liblorads.a"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
    INTERFACE_LINK_LIBRARIES "${system_libs}")
endfunction()
