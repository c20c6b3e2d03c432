#pragma once

#include <string>
#include <variant>

#include "storage/database.h"

namespace roost::server {

inline constexpr unsigned kMaxThreads = 1024;

struct Options {
  enum class Task { kServe, kCheck, kRepair, kRestore };

  Task task = Task::kServe;
  std::string backup_file;  // To restore.
  std::string data_dir = "roost-data";
  storage::Durability durability = storage::Durability::kSync;
  storage::Settings storage;
  std::string listen = "127.0.0.1:7667";
  std::string resp_listen;  // Empty if there is no Redis port.
  std::string http_listen;  // Empty if there is no HTTP port.
  unsigned threads = 1;
  unsigned max_connections = 10'000;
  std::string tokens;
  std::string tls_cert;  // Empty without TLS. Given exactly when the key is.
  std::string tls_key;
  std::string tls_client_ca;  // Given only with the certificate.
  bool allow_anonymous = false;
  std::string log_level = "info";
  std::string log_format = "text";
  std::string config;
};

// The options that the flags, the environment and the configuration file give, or the code to exit
// with once help or an error has been printed.
std::variant<Options, int> parse_options(int argc, const char* const* argv);

}  // namespace roost::server
