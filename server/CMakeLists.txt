find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)

set(health ${CMAKE_CURRENT_BINARY_DIR}/grpc/health/v1/health.pb)
add_custom_command(
  OUTPUT ${health}.cc ${health}.h
  COMMAND protobuf::protoc -I ${GRPC_PROTO_DIR} --cpp_out=${CMAKE_CURRENT_BINARY_DIR} grpc/health/v1/health.proto
  COMMENT "Generating the health messages")
add_library(roost_health STATIC ${health}.cc)
target_include_directories(roost_health SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(roost_health PUBLIC protobuf::libprotobuf)

add_library(roost_server STATIC
  address.cc
  data.cc
  options.cc
  rpc/admin_service.cc
  rpc/batch_codec.cc
  rpc/call.cc
  rpc/catalog_service.cc
  rpc/dictionary_service.cc
  rpc/errors.cc
  rpc/event_loop.cc
  rpc/forest_codec.cc
  rpc/health_service.cc
  rpc/messages.cc
  rpc/ordered_service.cc
  rpc/quick_call.cc
  rpc/rpc_server.cc
  rpc/snapshot_service.cc
  rpc/stream_call.cc
  rpc/union_find_service.cc
  rpc/wire_call.cc)
target_link_libraries(roost_server
  PUBLIC roost_storage spdlog::spdlog Boost::headers
  PRIVATE roost_settings roost_messages roost_health protozero gRPC::grpc++ gRPC::grpc++_reflection CLI11::CLI11)

add_executable(roostd main.cc)
target_link_libraries(roostd PRIVATE roost_allocator roost_settings roost_server)
