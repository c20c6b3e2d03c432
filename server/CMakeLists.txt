find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)

# The messages of gRPC's standard services.
set(standard grpc/health/v1/health grpc/reflection/v1alpha/reflection)
list(TRANSFORM standard APPEND .proto OUTPUT_VARIABLE protos)
list(TRANSFORM standard REPLACE "(.+)" "${CMAKE_CURRENT_BINARY_DIR}/\\1.pb.cc" OUTPUT_VARIABLE messages)
list(TRANSFORM messages REPLACE "cc$" "h" OUTPUT_VARIABLE headers)
add_custom_command(
  OUTPUT ${messages} ${headers}
  COMMAND protobuf::protoc -I ${GRPC_PROTO_DIR} --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${protos}
  COMMENT "Generating the health and reflection messages")
add_library(roost_standard_messages STATIC ${messages})
target_include_directories(roost_standard_messages SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(roost_standard_messages PUBLIC protobuf::libprotobuf)
set_target_properties(roost_standard_messages PROPERTIES UNITY_BUILD OFF)

# gRPC's wire protocol. It needs no socket and no database, so that it is cheap to test and to fuzz.
add_library(roost_http2 STATIC
  rpc/http2/heading.cc rpc/http2/reset_filter.cc rpc/http2/session.cc rpc/http2/stream.cc)
target_link_libraries(roost_http2 PUBLIC Boost::headers PRIVATE roost_settings fmt::fmt PkgConfig::nghttp2)

add_library(roost_server STATIC
  access/certificates.cc
  access/gate.cc
  access/grant.cc
  access/token_file.cc
  address.cc
  cgroup.cc
  config_file.cc
  data.cc
  environment.cc
  errors.cc
  exposure.cc
  http/details_cache.cc
  http/http_server.cc
  http/site.cc
  http/status.cc
  lifecycle.cc
  logging.cc
  metrics/census.cc
  metrics/exposition.cc
  metrics/monitor.cc
  metrics/process.cc
  metrics/timeline.cc
  metrics/traffic.cc
  net/channel.cc
  net/connections.cc
  net/crew.cc
  net/listener.cc
  net/loop.cc
  net/port.cc
  options.cc
  resources.cc
  rpc/admin_service.cc
  rpc/batch_codec.cc
  rpc/call.cc
  rpc/catalog_service.cc
  rpc/connection.cc
  rpc/dictionary_service.cc
  rpc/forest_codec.cc
  rpc/health_service.cc
  rpc/messages.cc
  rpc/ordered_service.cc
  rpc/reflection_service.cc
  rpc/rpc_server.cc
  rpc/rule.cc
  rpc/running_call.cc
  rpc/snapshot_service.cc
  rpc/union_find_service.cc
  settings.cc
  systemd.cc)
target_link_libraries(roost_server
  PUBLIC roost_storage spdlog::spdlog Boost::headers
  PRIVATE roost_settings roost_messages roost_standard_messages roost_http2 protozero
          OpenSSL::Crypto OpenSSL::SSL CLI11::CLI11
          tomlplusplus::tomlplusplus PkgConfig::systemd PkgConfig::prometheus nlohmann_json::nlohmann_json)
include(http/page.cmake)

add_subdirectory(resp)

add_executable(roostd daemon.cc main.cc)
target_link_libraries(roostd PRIVATE roost_allocator roost_settings roost_resp roost_server)
