# The messages alone. The server and the client call methods by their paths, and need no stubs.
set(api admin catalog dictionary error ordered snapshot union_find)

list(TRANSFORM api REPLACE "(.+)" "${CMAKE_CURRENT_SOURCE_DIR}/roost/v1/\\1.proto" OUTPUT_VARIABLE protos)
list(TRANSFORM api REPLACE "(.+)" "${CMAKE_CURRENT_BINARY_DIR}/roost/v1/\\1.pb.cc" OUTPUT_VARIABLE messages)
list(TRANSFORM messages REPLACE "cc$" "h" OUTPUT_VARIABLE message_headers)

add_custom_command(
  OUTPUT ${messages} ${message_headers}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${CMAKE_CURRENT_BINARY_DIR} ${protos}
  DEPENDS ${protos}
  COMMENT "Generating the API")
add_custom_target(roost_generated DEPENDS ${messages})

add_library(roost_messages STATIC ${messages})
target_include_directories(roost_messages SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(roost_messages PUBLIC protobuf::libprotobuf)
add_dependencies(roost_messages roost_generated)
# protoc gives each file of messages the same file-local names, so these cannot be joined.
set_target_properties(roost_messages PROPERTIES UNITY_BUILD OFF)
