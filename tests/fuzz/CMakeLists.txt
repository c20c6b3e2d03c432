# Every build compiles the targets, so that they cannot rot. Only the fuzz preset links them.
add_library(fuzz_files STATIC files.cc)
target_link_libraries(fuzz_files PUBLIC simulated_folder PRIVATE roost_settings)

add_custom_target(fuzzers)

# roost_add_fuzzers(NAMES name... LIBRARIES target...)
function(roost_add_fuzzers)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" "" "NAMES;LIBRARIES")
  foreach(name IN LISTS arg_NAMES)
    if(ROOST_SANITIZE MATCHES "fuzzer")
      add_executable(${name}_fuzzer ${name}_fuzzer.cc)
      target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
      set_target_properties(${name}_fuzzer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzzers)
    else()
      add_library(${name}_fuzzer OBJECT ${name}_fuzzer.cc)
    endif()
    target_link_libraries(${name}_fuzzer PRIVATE roost_settings ${arg_LIBRARIES})
    add_dependencies(fuzzers ${name}_fuzzer)
  endforeach()
endfunction()

roost_add_fuzzers(NAMES backup checkpoint log snapshot LIBRARIES fuzz_files)
roost_add_fuzzers(NAMES import json LIBRARIES roost_files nlohmann_json::nlohmann_json)
