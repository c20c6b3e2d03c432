add_library(roost_server STATIC
  address.cc
  options.cc
  rpc/admin_service.cc
  rpc/catalog_service.cc
  rpc/dictionary_service.cc
  rpc/errors.cc
  rpc/event_loop.cc
  rpc/operations.cc
  rpc/pipeline.cc
  rpc/quick_call.cc
  rpc/rpc_server.cc
  rpc/stream_call.cc
  rpc/wire_call.cc)
target_link_libraries(roost_server
  PUBLIC roost_storage spdlog::spdlog Boost::headers
  PRIVATE roost_settings roost_messages gRPC::grpc++ gRPC::grpc++_reflection CLI11::CLI11)

add_executable(roostd main.cc)
target_link_libraries(roostd PRIVATE roost_allocator roost_settings roost_server)
