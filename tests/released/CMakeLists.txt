# It only has to compile. The tests in end_to_end read the other files here.
add_library(released_client OBJECT client.cc)
target_link_libraries(released_client PRIVATE roost_settings roost::client)
