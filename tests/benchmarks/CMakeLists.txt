pkg_check_modules(cmph REQUIRED IMPORTED_TARGET cmph)
add_executable(storage_benchmark storage_benchmark.cc snapshot_benchmark.cc treap_benchmark.cc)
target_link_libraries(storage_benchmark
  PRIVATE roost_allocator roost_settings roost_storage Boost::headers benchmark::benchmark PkgConfig::cmph)
set_target_properties(storage_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)

add_executable(forest_benchmark forest_benchmark.cc)
target_link_libraries(forest_benchmark
  PRIVATE roost_allocator roost_settings roost_storage Boost::headers benchmark::benchmark)
set_target_properties(forest_benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
