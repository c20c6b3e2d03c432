#include <fmt/format.h>

#include <array>

#include "server/resp/atomic.h"

namespace roost::server::resp {
namespace {

// Answers the requests that use no data, on `client`, and leaves the others to the transaction.
// So SELECT and HELLO bear on what follows them, and nothing calls the database under a latch.
Result<std::vector<Step>> lay_out(const Call& exec, Client& client) {
  Multi unwatched;
  const Scope scope{exec.host, client, unwatched, exec.parcel, exec.tally};
  std::vector<Step> steps;
  steps.reserve(exec.multi.requests().size());
  Bytes reply;
  std::size_t reply_bytes = 0;
  for (const auto& [command, bytes, words] : exec.multi.requests()) {
    ROOST_TRY(check_access(*command, client));
    Step& step = steps.emplace_back(Step{command, words, client.dictionary, client.protocol});
    if (command->uses_data()) continue;
    reply.resize(0);
    ROOST_TRY(Call(scope, *command, words, Writer(reply, client.protocol)).run());
    step.reply = reply.view();
    reply_bytes += reply.size();
    if (reply_bytes > kMaxReplyBytes) return reply_too_large();
  }
  return steps;
}

// False if a watched key has changed. Unless it is true, the client is as it was.
Result<bool> apply_queue(Call& call) {
  Client client = call.client;
  const Result<std::vector<Step>> steps = lay_out(call, client);
  ROOST_TRY(steps);
  call.reply.array(steps->size());
  Result<bool> applied = run_atomically(call, *steps, &call.multi.watch());
  if (applied.ok() && *applied) call.client = std::move(client);
  return applied;
}

void exec(Call& call) {
  if (!call.multi.is_open()) return call.complain("ERR EXEC without MULTI");
  if (call.multi.is_spoiled()) {
    call.complain("EXECABORT Transaction discarded because of previous errors.");
  } else if (const Result<bool> applied = apply_queue(call); !applied.ok()) {
    call.take_back_reply();
    call.tally.count(applied.error());
    call.reply.error(exec_aborted(error_text(applied.error())));
  } else if (!*applied) {
    call.take_back_reply();
    call.reply.null_array();
  }
  call.multi.close();
}

void multi(Call& call) {
  if (call.multi.is_open()) return call.complain("ERR MULTI calls can not be nested");
  call.multi.open();
  call.reply.ok();
}

void discard(Call& call) {
  if (!call.multi.is_open()) return call.complain("ERR DISCARD without MULTI");
  call.multi.close();
  call.reply.ok();
}

void watch(Call& call) {
  if (call.multi.is_open()) return call.complain("ERR WATCH inside MULTI is not allowed");
  storage::Watch& watched = call.multi.watch();
  for (const std::string_view key : call.words.subspan(1)) {
    if (watched.size() >= storage::kMaxOperations ||
        watched.key_bytes() + key.size() > kMaxQueuedBytes) {
      return call.fail({Reason::kTooManyOperations,
                        fmt::format("a connection may watch {} keys, of {} MiB in all",
                                    storage::kMaxOperations, kMaxQueuedBytes / kMiB)});
    }
    if (!call.check(call.host.database.watch(watched, call.dictionary, key, call.parcel.fence))) {
      return;
    }
  }
  call.reply.ok();
}

void unwatch(Call& call) {
  call.multi.watch().clear();
  call.reply.ok();
}

constexpr auto kTransactionCommands = std::to_array<Command>({
    {"multi", "", 1, kNeverQueued, {}, nullptr, multi},
    {"exec", "", 1, kNeverQueued | kRunsQueue, {}, nullptr, exec},
    {"discard", "", 1, kNeverQueued, {}, nullptr, discard},
    {"watch", "key [key ...]", -2, kReads | kNeverQueued, kAllKeys, nullptr, watch},
    {"unwatch", "", 1, 0, {}, nullptr, unwatch},
});

}  // namespace

std::span<const Command> transaction_commands() { return kTransactionCommands; }

}  // namespace roost::server::resp
