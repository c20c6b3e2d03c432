#pragma once

#include <cstddef>
#include <string_view>

namespace roost::storage {

// The length of the UTF-8 character that `bytes` starts with. It is 0 if that is malformed,
// controls a terminal, breaks a line or reorders the text around it. `bytes` must not be empty.
std::size_t printable_length(std::string_view bytes);

}  // namespace roost::storage
