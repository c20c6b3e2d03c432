#include "client/library/messages.h"

#include <fmt/core.h>

#include <algorithm>

namespace roost::detail {

void check_name(std::string_view name) {
  if (std::ranges::any_of(name, [](unsigned char byte) { return byte >= 0x80; })) {
    throw Error(ErrorKind::kRefused, Reason::kInvalidName,
                "a name may hold only ASCII letters, digits and the characters _.:-");
  }
}

v1::DictionaryOptions to_message(const DictionaryOptions& options) {
  v1::DictionaryOptions message;
  if (options.engine) message.set_engine(static_cast<v1::Engine>(*options.engine));
  if (options.hash_family) {
    message.set_hash_family(static_cast<v1::HashFamily>(*options.hash_family));
  }
  if (options.max_load) message.set_max_load(*options.max_load);
  return message;
}

Summary from_message(const v1::Summary& summary) {
  const v1::DictionaryOptions& given = summary.options();
  DictionaryOptions options;
  if (given.engine() != v1::ENGINE_UNSPECIFIED) {
    options.engine = static_cast<Engine>(given.engine());
  }
  if (given.hash_family() != v1::HASH_FAMILY_UNSPECIFIED) {
    options.hash_family = static_cast<HashFamily>(given.hash_family());
  }
  if (given.has_max_load()) options.max_load = given.max_load();
  return {.name = summary.name(),
          .options = options,
          .count = summary.count(),
          .memory_bytes = summary.memory_bytes()};
}

HashStats from_message(const v1::HashStats& stats) {
  const v1::Probes& probes = stats.probes();
  return {
      .load_factor = stats.load_factor(),
      .slots = stats.slots(),
      .segments = stats.segments(),
      .probes = {.hit = probes.hit(),
                 .miss = probes.miss(),
                 .predicted_hit = probes.predicted_hit(),
                 .predicted_miss = probes.predicted_miss(),
                 .hit_histogram = {probes.hit_histogram().begin(), probes.hit_histogram().end()}}};
}

Error partly_run(std::size_t done, const Error& cause) {
  return {ErrorKind::kNoAnswer, Reason::kUnknown,
          fmt::format("only the first {} operations of the batch were answered: {}", done,
                      cause.what())};
}

Error miscounted() {
  return {ErrorKind::kNoAnswer, Reason::kUnknown,
          "the server's reply does not match the operations sent"};
}

}  // namespace roost::detail
