#pragma once

#include <optional>
#include <string>
#include <string_view>

// The standard alphabet of RFC 4648, with padding.
namespace roost::files {

std::string to_base64(std::string_view bytes);

// Takes only what to_base64 can give.
std::optional<std::string> from_base64(std::string_view text);

}  // namespace roost::files
