#pragma once

#include <string>
#include <variant>

namespace roost::server {

struct Options {
  std::string listen = "127.0.0.1:7667";
  unsigned threads = 1;
  bool allow_anonymous = false;
  std::string log_level = "info";
};

// The options, or the code to exit with once help or an error has been printed.
std::variant<Options, int> parse_options(int argc, const char* const* argv);

}  // namespace roost::server
