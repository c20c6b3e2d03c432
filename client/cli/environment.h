#pragma once

#include <cstdlib>
#include <string>

namespace roost::cli {

// Empty if it is not set.
inline std::string variable(const char* name) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing changes the environment.
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

// Puts $HOME for the tilde of "~/".
inline std::string expand_home(const std::string& path) {
  const std::string home = variable("HOME");
  return path.starts_with("~/") && !home.empty() ? home + path.substr(1) : path;
}

}  // namespace roost::cli
