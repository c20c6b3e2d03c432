// The C++ client of Roost. This header brings in the whole library.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <roost/admin.h>
#include <roost/batch.h>
#include <roost/catalog.h>
#include <roost/dictionary.h>
#include <roost/error.h>
#include <roost/load.h>
#include <roost/pipeline.h>

namespace roost {

inline constexpr std::string_view kDefaultServer = "127.0.0.1:7667";

struct ClientOptions {
  std::string server{kDefaultServer};  // "host:port", "host" for port 7667, or "unix:PATH".
  std::chrono::milliseconds timeout = std::chrono::seconds(30);  // For each call.
};

struct CallOptions {
  std::optional<std::chrono::milliseconds> timeout{};  // In place of the client's.
};

// Part of a listing. It may be short or empty even though more pages follow.
template <typename Item>
struct Page {
  std::vector<Item> items;
  std::string next_page_token;  // Empty after the last page.
};

namespace detail {
class Connection;
}

// One connection to a server, made by the first call and made again after it breaks. Thread-safe.
//
// A call that fails throws Error, and is never retried. An absent key or a false condition is an
// answer, not a failure. A Pipeline or a Load may outlive the Client that made it.
class Client {
 public:
  explicit Client(const ClientOptions& options = {});
  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  ~Client();

  ServerInfo info(const CallOptions& call = {});

  // These two take as long as the data needs, so the client's timeout bounds only connecting. A
  // timeout in `call` bounds each wait for the server.
  //
  // Has the server write a checkpoint, and returns its size in bytes.
  std::uint64_t checkpoint(const CallOptions& call = {});
  // Passes `write` the successive pieces of a file for `roostd --restore`, and returns its size.
  // The file is whole only if this returns. An exception from `write` cancels the call.
  std::uint64_t backup(const std::function<void(std::string_view)>& write,
                       const CallOptions& call = {});

  // Returns false if `if_missing` was set and the name was in use.
  bool create(std::string_view name, const CreateOptions& options = {},
              const CallOptions& call = {});
  void drop(std::string_view name, const CallOptions& call = {});
  void rename(std::string_view name, std::string_view new_name, const CallOptions& call = {});
  // In the order of the names.
  Page<Summary> list(const ListOptions& options = {}, const CallOptions& call = {});
  Summary summary(std::string_view name, const CallOptions& call = {});
  // Costs more than summary(): the server samples lookups.
  Stats stats(std::string_view name, const CallOptions& call = {});
  [[nodiscard]] Load load(std::string_view name, const LoadOptions& options = {},
                          const CallOptions& call = {});

  std::optional<Value> get(std::string_view dictionary, std::string_view key,
                           const CallOptions& call = {});
  WriteResult put(std::string_view dictionary, std::string_view key, std::string_view value,
                  const PutOptions& options = {}, const CallOptions& call = {});
  WriteResult erase(std::string_view dictionary, std::string_view key,
                    const EraseOptions& options = {}, const CallOptions& call = {});
  // Adds to a decimal integer and returns the sum. An absent key counts as 0.
  std::int64_t increment(std::string_view dictionary, std::string_view key, std::int64_t delta = 1,
                         const CallOptions& call = {});
  // Returns whether the key was present.
  bool expire(std::string_view dictionary, std::string_view key, const Expiry& expiry,
              const CallOptions& call = {});
  // In no useful order. A key that is present from the first page to the last comes exactly once.
  Page<Entry> scan(std::string_view dictionary, const ScanOptions& options = {},
                   const CallOptions& call = {});

  // Runs the whole batch, in several requests if one reply cannot hold the answers. If a later
  // request fails, the Error is kNoAnswer, and `outcomes` holds the answers that did come.
  void run(const Batch& batch, Outcomes& outcomes, const CallOptions& call = {});
  [[nodiscard]] Outcomes run(const Batch& batch, const CallOptions& call = {});
  [[nodiscard]] TransactResult transact(const Transaction& transaction,
                                        const CallOptions& call = {});
  [[nodiscard]] Pipeline pipeline(const CallOptions& call = {});

 private:
  std::unique_ptr<detail::Connection> connection_;
};

}  // namespace roost
