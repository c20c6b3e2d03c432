find_package(GTest CONFIG REQUIRED)
find_package(rapidcheck CONFIG REQUIRED)
find_package(benchmark CONFIG REQUIRED)

# A fresh build has no timings, so CTest would start tests in the order they are added. These
# start first, the slowest at the front, so that no core is left to finish one alone.
set(slow_tests storage_theory_test storage_engine_test storage_durability_test)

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
  list(FIND slow_tests ${name} place)
  if(place GREATER_EQUAL 0)
    math(EXPR cost "900 - ${place}")
    set_tests_properties(${name} PROPERTIES COST ${cost})
  endif()
endfunction()

add_subdirectory(storage)
add_subdirectory(server)
add_subdirectory(client)
add_subdirectory(end_to_end)
add_subdirectory(released)
add_subdirectory(fuzz)
add_subdirectory(benchmarks)
