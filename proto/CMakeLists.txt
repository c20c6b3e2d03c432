# roost_messages holds the messages alone, so that code which needs no stub need not include gRPC.
set(api admin catalog dictionary error ordered snapshot union_find)

list(TRANSFORM api REPLACE "(.+)" "${CMAKE_CURRENT_SOURCE_DIR}/roost/v1/\\1.proto" OUTPUT_VARIABLE protos)
list(TRANSFORM api REPLACE "(.+)" "${CMAKE_CURRENT_BINARY_DIR}/roost/v1/\\1.pb.cc" OUTPUT_VARIABLE messages)
list(TRANSFORM api REPLACE "(.+)" "${CMAKE_CURRENT_BINARY_DIR}/roost/v1/\\1.grpc.pb.cc" OUTPUT_VARIABLE stubs)
list(TRANSFORM messages REPLACE "cc$" "h" OUTPUT_VARIABLE message_headers)
list(TRANSFORM stubs REPLACE "cc$" "h" OUTPUT_VARIABLE stub_headers)

add_custom_command(
  OUTPUT ${messages} ${message_headers} ${stubs} ${stub_headers}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}
          --cpp_out=${CMAKE_CURRENT_BINARY_DIR} --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${protos}
  DEPENDS ${protos}
  COMMENT "Generating the API")
add_custom_target(roost_generated DEPENDS ${messages} ${stubs})

add_library(roost_messages STATIC ${messages})
target_include_directories(roost_messages SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(roost_messages PUBLIC protobuf::libprotobuf)
add_dependencies(roost_messages roost_generated)

add_library(roost_stubs STATIC EXCLUDE_FROM_ALL ${stubs})
target_link_libraries(roost_stubs PUBLIC roost_messages gRPC::grpc++)
# One translation unit parses gRPC's headers once.
set_target_properties(roost_stubs PROPERTIES UNITY_BUILD ON)
# protoc gives each file of messages the same file-local names, so these cannot be joined.
set_target_properties(roost_messages PROPERTIES UNITY_BUILD OFF)
