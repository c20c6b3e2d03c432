#pragma once

// What a command's handler works with. Handlers know nothing of sockets or threads.

#include <optional>
#include <string_view>

#include "server/resp/command.h"
#include "server/resp/host.h"
#include "server/resp/multi.h"
#include "server/resp/parcel.h"

namespace roost::server::resp {

using storage::Entry;
using storage::Error;
using storage::Expiry;
using storage::Reason;
using storage::Result;
using storage::Status;

// What the commands of one connection read and change, apart from the data.
struct Scope {
  Host& host;
  Client& client;
  Multi& multi;
  Parcel& parcel;
  Tally& tally;
};

// One request that is being answered.
//
// A handler writes one reply, and that includes the errors that Redis would give. If Roost refuses
// for reasons of its own, the call fails instead: its reply is void, and none of its transaction
// is applied. So a handler may go on after a failure, as if every key were absent.
class Call : public Scope {
 public:
  Call(const Scope& scope, const Command& called, Words given, Writer writer)
      : Scope(scope), command(called), words(given), reply(writer), start_(writer.out().size()) {}

  // Runs the planner's operation, or else the handler.
  Status run();

  // Replies with an error. A {} in `text` stands for the command's name.
  void complain(std::string_view text) const;
  // Complains unless `word` is an integer.
  std::optional<std::int64_t> integer(std::string_view word) const;

  void take_back_reply() const { reply.out().resize(start_); }

  void fail(const Error& error);
  bool has_failed() const { return !failure_.ok(); }
  // Fails if a Status or a Result holds an error.
  bool check(const auto& outcome) {
    if (!outcome.ok()) fail(outcome.error());
    return outcome.ok();
  }
  // Fails unless the reply can grow by this much.
  bool has_room_for(std::size_t bytes);

  // These use claimed keys of `dictionary`. What they return lasts until the next write.

  std::optional<Entry> find(std::string_view key);
  void store(std::string_view key, std::string_view value, Expiry expiry = {});
  bool erase(std::string_view key);
  storage::Outcome perform(storage::Operation operation);
  // Replies with its answer, or its complaint.
  void carry_out(const Plan& plan);

  const Command& command;
  const Words words;
  Writer reply;
  std::string_view dictionary = client.dictionary;
  // Null for a command that uses no data, and outside EXEC for one that uses a whole dictionary.
  storage::Transaction* transaction = nullptr;

 private:
  Result<storage::Outcome> attempt(storage::Operation operation);

  const std::size_t start_;
  Status failure_;
};

Error reply_too_large();
Status check_pattern_size(std::size_t bytes);

// Replies with an error that is Roost's own, and counts it.
void refuse(const Scope& scope, const Error& error);

}  // namespace roost::server::resp
