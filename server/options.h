#pragma once

#include <string>
#include <variant>

#include "storage/database.h"

namespace roost::server {

struct Options {
  enum class Task { kServe, kCheck, kRepair, kRestore };

  Task task = Task::kServe;
  std::string backup_file;  // To restore.
  std::string data_dir = "roost-data";
  storage::Durability durability = storage::Durability::kSync;
  storage::Settings storage;
  std::string listen = "127.0.0.1:7667";
  unsigned threads = 1;
  std::string tokens;
  bool allow_anonymous = false;
  std::string log_level = "info";
};

// The options, or the code to exit with once help or an error has been printed.
std::variant<Options, int> parse_options(int argc, const char* const* argv);

}  // namespace roost::server
