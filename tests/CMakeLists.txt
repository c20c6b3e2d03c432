find_package(GTest CONFIG REQUIRED)
find_package(rapidcheck CONFIG REQUIRED)
find_package(benchmark CONFIG REQUIRED)

# roost_add_test(NAME SOURCES file... LIBRARIES target...)
# One GoogleTest program, run by CTest as one test. Its property tests use a fixed seed.
function(roost_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE roost_settings ${arg_LIBRARIES} GTest::gmock_main rapidcheck)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES
    TIMEOUT 900 ENVIRONMENT "RC_PARAMS=seed=7667;ROOST_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
endfunction()

add_subdirectory(storage)
add_subdirectory(client)
add_subdirectory(end_to_end)
add_subdirectory(fuzz)
add_subdirectory(benchmarks)
