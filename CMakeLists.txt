cmake_minimum_required(VERSION 3.25)
project(roost VERSION 0.1.0 DESCRIPTION "A key-value server in which you choose the data structure" LANGUAGES CXX)

option(ROOST_BUILD_TESTS "Build the tests and the in-process benchmarks" ${PROJECT_IS_TOP_LEVEL})
set(ROOST_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

include(cmake/Toolchain.cmake)
include(cmake/Libraries.cmake)

add_subdirectory(proto)
add_subdirectory(storage)
add_subdirectory(server)
add_subdirectory(client)

if(ROOST_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
