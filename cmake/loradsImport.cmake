# Defines lorads::lorads and lorads::static, in the build tree and in the installed package alike.
# `link_by` is the shared library's soname, or on Windows the path of its import library.
function(lorads_import_libraries shared link_by static include_dir system_libs)
  add_library(lorads::lorads SHARED IMPORTED ${ARGN})
  add_library(lorads::static STATIC IMPORTED ${ARGN})
  if(WIN32)
    set_target_properties(lorads::lorads PROPERTIES IMPORTED_IMPLIB "${link_by}")
  elseif(APPLE)
    set_target_properties(lorads::lorads PROPERTIES IMPORTED_SONAME "@rpath/${link_by}")
  else()
    set_target_properties(lorads::lorads PROPERTIES IMPORTED_SONAME "${link_by}")
  endif()
  set_target_properties(lorads::lorads PROPERTIES
    IMPORTED_LOCATION "${shared}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
  set_target_properties(lorads::static PROPERTIES
    IMPORTED_LOCATION "${static}"
    INTERFACE_INCLUDE_DIRECTORIES "${include_dir}"
    INTERFACE_LINK_LIBRARIES "${system_libs}")
endfunction()
