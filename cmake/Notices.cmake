# Sets lorads_notices to a file with the licences of what is linked in, or empty if there can be none.

set(lorads_notices "${LORADS_NOTICES}")
if(lorads_notices)
  return()
endif()

find_package(Python3 3.9 QUIET COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(WARNING "Without Python the third-party notices are not generated. Do not pass these "
                  "binaries on to others without them.")
  return()
endif()

set(lorads_notices "${PROJECT_BINARY_DIR}/THIRD-PARTY-NOTICES.txt")
add_custom_command(OUTPUT "${lorads_notices}"
  COMMAND Python3::Interpreter "${PROJECT_SOURCE_DIR}/scripts/notices.py" "${lorads_notices}"
          "--cargo=${LORADS_CARGO}" "--target=${lorads_target}"
  DEPENDS "${PROJECT_SOURCE_DIR}/Cargo.lock" "${PROJECT_SOURCE_DIR}/scripts/notices.py"
  VERBATIM)
add_custom_target(lorads_notices ALL DEPENDS "${lorads_notices}")
