// Translates between the library's types and Protobuf messages.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <roost/client.h>

#include "roost/v1/catalog.pb.h"
#include "roost/v1/dictionary.pb.h"

namespace roost::detail {

// The server judges names. But Protobuf cannot carry one that is not UTF-8, so this throws the
// server's refusal for any that is not ASCII.
void check_name(std::string_view name);

inline std::string checked_name(std::string_view name) {
  check_name(name);
  return std::string(name);
}

v1::DictionaryOptions to_message(const DictionaryOptions& options);
Summary from_message(const v1::Summary& summary);
Stats from_message(const v1::StatsResponse& reply);
Error from_message(const v1::Error& error);
// Moves the key and the value out of the message.
Entry take_entry(v1::Entry& entry);

// A batch failed after `done` of its operations had run, so whatever the cause, it was not refused.
Error partly_run(std::size_t done, const Error& cause);
// A reply does not have one outcome for each operation.
Error miscounted();

// Reuses the field's memory, which Protobuf's setters do not: they go through a temporary string.
inline void assign(std::string* field, std::string_view bytes) {
  field->clear();
  field->append(bytes);
}

// The rest serve every message that has the fields which they name.

template <typename Request>
Request request_for(std::string_view dictionary, std::string_view key) {
  Request request;
  request.set_dictionary(checked_name(dictionary));
  request.set_key(std::string(key));
  return request;
}

Page<Entry> take_page(auto reply) {
  Page<Entry> page{.next_page_token = reply.next_page_token()};
  page.items.reserve(static_cast<std::size_t>(reply.entries_size()));
  for (v1::Entry& entry : *reply.mutable_entries()) page.items.push_back(take_entry(entry));
  return page;
}

void set_condition(auto& message, const Condition& condition) {
  switch (condition.kind) {
    case Condition::Kind::kAlways:
      return message.clear_condition();
    case Condition::Kind::kAbsent:
      return message.set_if_absent(true);
    case Condition::Kind::kPresent:
      return message.set_if_present(true);
    case Condition::Kind::kEquals:
      return assign(message.mutable_if_value(), condition.value);
  }
}

void set_expiry(auto& message, const Expiry& expiry) {
  switch (expiry.kind) {
    case Expiry::Kind::kNever:
      return message.clear_expiry();
    case Expiry::Kind::kAfter:
      return message.set_ttl_ms(expiry.time.count());
    case Expiry::Kind::kAt:
      return message.set_expires_at_ms(expiry.time.count());
    case Expiry::Kind::kKeep:
      if constexpr (requires { message.set_keep_expiry(true); }) {
        return message.set_keep_expiry(true);
      } else {
        throw Error(ErrorKind::kRefused, Reason::kInvalidRequest, "only a put can keep an expiry");
      }
  }
}

std::optional<Time> expires_at(const auto& message) {
  if (!message.has_expires_at_ms()) return std::nullopt;
  return Time(std::chrono::milliseconds(message.expires_at_ms()));
}

std::optional<std::chrono::milliseconds> ttl(const auto& message) {
  if (!message.has_ttl_ms()) return std::nullopt;
  return std::chrono::milliseconds(message.ttl_ms());
}

}  // namespace roost::detail
