#include <roost/load.h>

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

#include "client/library/messages.h"
#include "client/library/methods.h"
#include "client/library/state.h"

namespace roost {
namespace {

// Large enough to hide the cost of a message, and small enough for both ends to work at once.
constexpr int kChunkEntries = 4096;
constexpr std::size_t kChunkBytes = 256 * 1024;

// The server judges every entry that can reach it, whatever else is in its chunk.
constexpr std::size_t kLargestSendableEntry = detail::kMaxRequestBytes / 2;

// A replacement keeps the engine unless it names one, and an index implies a snapshot.
bool may_build_snapshot(const LoadOptions& options) {
  const std::optional<Engine> engine = options.dictionary.engine;
  return engine ? *engine == Engine::kPerfect : options.replace || options.dictionary.index;
}

}  // namespace

Load Client::load(std::string_view name, const LoadOptions& options, const CallOptions& call) {
  v1::LoadRequest first;
  v1::LoadTarget& target = *first.mutable_target();
  target.set_name(detail::checked_name(name));
  *target.mutable_options() = detail::to_message(options.dictionary);
  target.set_replace(options.replace);
  target.set_on_duplicate(static_cast<v1::DuplicatePolicy>(options.on_duplicate));

  const detail::Deadline deadline = connection_->deadline(call);
  detail::Stream stream = connection_->open(detail::method::kLoad, deadline);
  stream.write(first);
  const bool patient = !call.timeout && (may_build_snapshot(options) ||
                                         options.dictionary.engine == Engine::kForest);
  return Load(std::make_unique<Load::State>(
      std::move(stream), patient ? std::chrono::milliseconds::max() : deadline.timeout));
}

Load::Load(std::unique_ptr<State> state) : state_(std::move(state)) {}
Load::Load(Load&&) noexcept = default;
Load& Load::operator=(Load&&) noexcept = default;
Load::~Load() = default;

void Load::add(std::string_view key, std::string_view value, const LoadEntryOptions& options) {
  State& load = *state_;
  if (load.chunk.commit()) throw std::logic_error("Load::add: commit was already called");
  ++load.entries;
  const std::size_t bytes = key.size() + value.size();
  if (bytes > kLargestSendableEntry) {
    load.stream.fail(
        {ErrorKind::kRefused,
         key.size() > value.size() ? Reason::kKeyTooLarge : Reason::kValueTooLarge,
         fmt::format("line {}: the entry holds {} bytes. A key may hold 64 KiB and a value 3 MiB.",
                     options.line != 0 ? options.line : load.entries, bytes)});
  }

  v1::LoadEntry& entry = *load.chunk.add_entries();
  detail::assign(entry.mutable_key(), key);
  detail::assign(entry.mutable_value(), value);
  if (options.expires_at) entry.set_expires_at_ms(options.expires_at->time_since_epoch().count());
  entry.set_line(options.line);

  load.chunk_bytes += bytes;
  if (load.chunk.entries_size() >= kChunkEntries || load.chunk_bytes >= kChunkBytes) {
    load.stream.write(load.chunk);
    // Each reused entry would keep the memory of the largest value that it has ever held.
    if (load.chunk_bytes >= kChunkBytes) load.chunk = {};
    load.chunk.clear_entries();
    load.chunk_bytes = 0;
  }
}

LoadResult Load::commit() {
  if (state_->chunk.commit()) throw std::logic_error("Load::commit: it was already called");
  state_->chunk.set_commit(true);
  state_->stream.write_last(state_->chunk, state_->commit_timeout);
  state_->stream.wait_for_end();
  v1::LoadResponse reply;
  state_->stream.read(reply);
  LoadResult result{.loaded = reply.loaded(),
                    .duplicates = reply.duplicates(),
                    .created = reply.created(),
                    .summary = detail::from_message(reply.summary()),
                    .merges = reply.merges(),
                    .refused = reply.refused()};
  for (const v1::LoadEntry& pair : reply.first_refused()) {
    result.first_refused.push_back({pair.key(), pair.value(), pair.line()});
  }
  return result;
}

}  // namespace roost
