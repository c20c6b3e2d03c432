# Each library comes from a Debian package that packages.txt lists.
find_package(Threads REQUIRED)
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(OpenSSL 3 REQUIRED)

if(NOT TARGET protozero)
  find_path(PROTOZERO_DIR protozero/pbf_reader.hpp REQUIRED)
  add_library(protozero INTERFACE)
  target_include_directories(protozero SYSTEM INTERFACE ${PROTOZERO_DIR})
endif()

# That is all that the client library needs.
if(NOT ROOST_BUILD_PROGRAMS)
  return()
endif()

find_package(PkgConfig REQUIRED)
find_package(Boost 1.81 CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(simdjson CONFIG REQUIRED)
find_package(tomlplusplus CONFIG REQUIRED)
pkg_check_modules(libedit REQUIRED IMPORTED_TARGET libedit)
pkg_check_modules(nghttp2 REQUIRED IMPORTED_TARGET libnghttp2)
pkg_check_modules(systemd REQUIRED IMPORTED_TARGET libsystemd)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
find_library(CSV_LIBRARY csv REQUIRED)
find_package(ZLIB REQUIRED)

# The programs' allocator. It would hide overflows from the sanitizers, so their builds go without.
add_library(roost_allocator INTERFACE)
if(NOT ROOST_SANITIZE)
  find_package(mimalloc CONFIG REQUIRED)
  target_link_libraries(roost_allocator INTERFACE
    -Wl,--push-state,--no-as-needed mimalloc -Wl,--pop-state)
endif()

# Its CMake package would also ask for the web server and the HTTP client of its other parts.
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET prometheus-cpp-core)
find_package(nlohmann_json CONFIG REQUIRED)
