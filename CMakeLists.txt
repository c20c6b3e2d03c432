cmake_minimum_required(VERSION 3.25)
project(roost VERSION 1.0.0 DESCRIPTION "A key-value server in which you choose the data structure" LANGUAGES CXX)

# A project that takes Roost in with FetchContent or add_subdirectory gets the client library alone.
option(ROOST_BUILD_PROGRAMS "Build roostd, roost and roost-bench" ${PROJECT_IS_TOP_LEVEL})
option(ROOST_INSTALL "Give cmake --install rules for what is built" ${PROJECT_IS_TOP_LEVEL})
option(ROOST_BUILD_TESTS "Build the tests and the in-process benchmarks" ${PROJECT_IS_TOP_LEVEL})
set(ROOST_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

if(ROOST_BUILD_TESTS AND NOT ROOST_BUILD_PROGRAMS)
  message(FATAL_ERROR
    "The tests run the programs. Pass -DROOST_BUILD_TESTS=OFF or -DROOST_BUILD_PROGRAMS=ON")
endif()

include(cmake/Toolchain.cmake)
include(cmake/Libraries.cmake)

add_subdirectory(proto)
if(ROOST_BUILD_PROGRAMS)
  add_subdirectory(storage)
  add_subdirectory(server)
endif()
add_subdirectory(client)

if(ROOST_INSTALL)
  include(cmake/Install.cmake)
endif()

if(ROOST_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
