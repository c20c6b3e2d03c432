# What find_package(roost) reads. It defines roost::client, a static library that needs these.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)
find_dependency(fmt CONFIG)
find_dependency(OpenSSL 3)

include(${CMAKE_CURRENT_LIST_DIR}/roostTargets.cmake)
