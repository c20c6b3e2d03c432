set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Clang 18 changed how some templates are mangled, and Debian's libraries have the old names.
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 18)
  add_compile_options(-fclang-abi-compat=17)
endif()

if(ROOST_SANITIZE)
  add_compile_options(-fsanitize=${ROOST_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # This check opens a pipe, and so reports sound objects in a process that is out of descriptors.
  add_compile_options(-fno-sanitize=vptr)
  add_link_options(-fsanitize=${ROOST_SANITIZE})
endif()

# Every target written here links this privately. Generated code does not.
add_library(roost_settings INTERFACE)
target_include_directories(roost_settings INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(roost_settings INTERFACE ROOST_VERSION="${PROJECT_VERSION}")
target_compile_options(roost_settings INTERFACE
  -Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wshadow -Wold-style-cast
  -Wnon-virtual-dtor -Woverloaded-virtual -Wimplicit-fallthrough
  # Designated initializers leave fields to their defaults on purpose.
  -Wno-missing-field-initializers
  # GCC 12 reports overlapping copies inside std::string where there are none (GCC bug 105329).
  $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
if(PROJECT_IS_TOP_LEVEL)
  target_compile_options(roost_settings INTERFACE -Werror)
endif()
