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
#include <roost/forest.h>
#include <roost/load.h>
#include <roost/ordered.h>
#include <roost/pipeline.h>
#include <roost/snapshot.h>

namespace roost {

inline constexpr std::string_view kDefaultServer = "127.0.0.1:7667";

// The files are in PEM form, and are read when the Client is made.
struct TlsOptions {
  std::string ca_file{};           // The authorities to trust. If empty, the system's.
  std::string certificate_file{};  // With `key_file`, for a server that demands mutual TLS.
  std::string key_file{};
  std::string server_name{};  // What the server's certificate must name. If empty, its host.

  bool operator==(const TlsOptions&) const = default;
};

struct ClientOptions {
  std::string server{kDefaultServer};  // "host:port", "host" for port 7667, or "unix:PATH".
  std::chrono::milliseconds timeout = std::chrono::seconds(30);  // For each call.
  std::string token{};  // Sent with each call, unless it is empty. Without TLS, in the clear.
  std::optional<TlsOptions> tls{};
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
  using Elements = std::vector<std::string_view>;

  // Throws std::invalid_argument if the address or the token is malformed, or a TLS file is unfit.
  explicit Client(const ClientOptions& options = {});
  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  ~Client();

  ServerInfo info(const CallOptions& call = {});
  // Asks the standard health service, which needs no token.
  bool is_serving(const CallOptions& call = {});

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
  Page<Summary> list(const PageOptions& options = {}, const CallOptions& call = {});
  Summary summary(std::string_view name, const CallOptions& call = {});
  // Costs more than summary(): the server samples lookups.
  Stats stats(std::string_view name, const CallOptions& call = {});
  [[nodiscard]] Load load(std::string_view name, const LoadOptions& options = {},
                          const CallOptions& call = {});

  // These two also take as long as the data needs, unless `call` has a timeout. Reads and writes go
  // on meanwhile. The server abandons the work if the call is cancelled or the connection breaks.
  //
  // Rebuilds a dictionary or a snapshot on a writable engine, and returns what it has become.
  Summary convert(std::string_view name, const ConvertOptions& options,
                  const CallOptions& call = {});
  // Publishes what `source` holds now, without expiries, as a version of the snapshot `name`.
  FreezeResult freeze(std::string_view source, std::string_view name,
                      const FreezeOptions& options = {}, const CallOptions& call = {});

  // The versions that a snapshot keeps, newest first.
  std::vector<Version> versions(std::string_view name, const CallOptions& call = {});
  // Serves the given version, and returns it. By default, that is the one which the present version
  // replaced when it was published or, if that is no longer kept, the newest older one.
  Version rollback(std::string_view name, std::optional<std::uint64_t> version = {},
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

  // These need a treap.
  //
  // As scan, but in order.
  Page<Entry> range(std::string_view dictionary, const KeyRange& keys = {},
                    const RangeOptions& options = {}, const CallOptions& call = {});
  // The greatest key that is at most `key`.
  std::optional<Entry> floor(std::string_view dictionary, std::string_view key,
                             const CallOptions& call = {});
  // The least key that is at least `key`.
  std::optional<Entry> ceiling(std::string_view dictionary, std::string_view key,
                               const CallOptions& call = {});
  RankResult rank(std::string_view dictionary, std::string_view key, const CallOptions& call = {});
  // The key of the given rank, from 0.
  std::optional<Entry> nth(std::string_view dictionary, std::uint64_t rank,
                           const CallOptions& call = {});
  std::uint64_t count_range(std::string_view dictionary, const KeyRange& keys,
                            const CallOptions& call = {});
  // Returns how many keys were removed. `keys` needs a bound or a prefix.
  std::uint64_t erase_range(std::string_view dictionary, const KeyRange& keys,
                            const CallOptions& call = {});
  // Moves the keys that are greater than `key` to a new treap.
  void split(std::string_view dictionary, std::string_view key, std::string_view new_name,
             const CallOptions& call = {});
  // Moves the keys of `right`, which must be greater than all of `left`, and drops `right`.
  void join(std::string_view left, std::string_view right, const CallOptions& call = {});

  // These need a forest, which drop, rename, list, summary, stats and load serve too.
  //
  // Returns false if `if_missing` was set and the forest was there.
  bool create_forest(std::string_view name, const ForestOptions& options = {},
                     const CallOptions& call = {});
  // Each of the next six runs up to 65,536 items in order, and gives one outcome for each. If one
  // reply cannot hold them it sends several requests, and a later one's failure is kNoAnswer.
  [[nodiscard]] std::vector<ElementOutcome> add_elements(std::string_view forest,
                                                         const Elements& elements,
                                                         const CallOptions& call = {});
  [[nodiscard]] std::vector<UnionOutcome> unite(std::string_view forest,
                                                const std::vector<UnionPair>& pairs,
                                                const CallOptions& call = {});
  std::vector<FindOutcome> find_sets(std::string_view forest, const Elements& words,
                                     By by = By::kElement, const CallOptions& call = {});
  std::vector<ConnectedOutcome> connected(std::string_view forest,
                                          const std::vector<ElementPair>& pairs,
                                          const CallOptions& call = {});
  // The rest of each element's set stays together, and keeps its name.
  [[nodiscard]] std::vector<ElementOutcome> detach(std::string_view forest,
                                                   const Elements& elements,
                                                   const CallOptions& call = {});
  [[nodiscard]] std::vector<ElementOutcome> erase_elements(std::string_view forest,
                                                           const Elements& elements,
                                                           const CallOptions& call = {});
  // Names the set of `element`, or removes its name. Returns whether the element is known.
  bool name_set(std::string_view forest, std::string_view element,
                std::optional<std::string_view> name, const CallOptions& call = {});
  // In no useful order, or nothing if `word` is unknown. A member that stays in the set comes
  // exactly once. The token can become stale once many have left.
  std::optional<Page<std::string>> members(std::string_view forest, std::string_view word,
                                           By by = By::kElement, const PageOptions& options = {},
                                           const CallOptions& call = {});
  // Every element, with its set as it is at that moment. One that is not added, detached or erased
  // meanwhile comes exactly once.
  Page<Member> all_members(std::string_view forest, const PageOptions& options = {},
                           const CallOptions& call = {});
  // The largest first, and the oldest first among those of one size.
  Page<SetSummary> sets(std::string_view forest, const PageOptions& options = {},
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
