# All but main, so that tests can link it.
add_library(roost_bench STATIC
  benchmark.cc command_line.cc
  driver/driver.cc driver/histogram.cc driver/pacer.cc driver/poller.cc driver/timeline.cc
  driver/worker.cc
  protocols/grpc_session.cc protocols/grpc_wires.cc protocols/link.cc protocols/resp_reply.cc
  protocols/resp_wire.cc protocols/socket.cc
  reports/page.cc reports/plot.cc reports/summary.cc
  subjects/forest.cc subjects/keys.cc
  workloads/key_workload.cc workloads/ledger.cc workloads/zipf.cc)
target_link_libraries(roost_bench
  PUBLIC roost::client
  PRIVATE roost_settings roost_cli roost_credentials roost_files roost_messages CLI11::CLI11
          fmt::fmt OpenSSL::SSL PkgConfig::nghttp2 Threads::Threads)

add_executable(roost-bench main.cc)
target_link_libraries(roost-bench PRIVATE
  roost_settings roost_allocator roost_bench roost_credentials roost_files absl::synchronization
  fmt::fmt)
