add_library(roost_running_server STATIC running_server.cc)
target_link_libraries(roost_running_server PRIVATE roost_settings)

roost_add_test(client_test
  SOURCES address_test.cc batch_codec_test.cc batch_test.cc calls_test.cc connection_test.cc
    engines_test.cc forest_test.cc load_test.cc pipeline_test.cc
  LIBRARIES roost::client roost_messages roost_running_server)

# A program of its own, because it replaces operator new.
roost_add_test(client_allocation_test SOURCES allocation_test.cc
  LIBRARIES roost::client roost_running_server)

# The example of docs/calling.md, which end_to_end/test_calling.py runs.
add_executable(client_example example.cc)
target_link_libraries(client_example PRIVATE roost_settings roost::client)
set_target_properties(client_example PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
