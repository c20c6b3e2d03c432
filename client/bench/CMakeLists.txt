add_library(roost_bench STATIC
  benchmark.cc histogram.cc pipeline_lane.cc report.cc unary_lane.cc union_benchmark.cc)
target_link_libraries(roost_bench
  PUBLIC roost::client
  PRIVATE roost_settings roost_messages fmt::fmt Threads::Threads)

add_executable(roost-bench main.cc)
target_link_libraries(roost-bench PRIVATE
  roost_settings roost_allocator roost_bench roost_credentials absl::synchronization CLI11::CLI11 fmt::fmt)
