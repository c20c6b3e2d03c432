add_library(roost_client INTERFACE)
add_library(roost::client ALIAS roost_client)
target_include_directories(roost_client INTERFACE ${CMAKE_CURRENT_SOURCE_DIR}/include)
