#pragma once

#include <roost/client.h>

#include <optional>
#include <string>
#include <string_view>

#include "client/cli/json_object.h"

// Results that several commands print. Scripts rely on the JSON fields: add, never change.
namespace roost::cli {

JsonObject entry_json(std::string_view key, std::string_view value, std::optional<Time> expires_at);
JsonObject get_json(std::string_view key, const Outcome& outcome);
JsonObject write_json(std::string_view key, WriteResult result);
JsonObject increment_json(std::string_view key, std::int64_t number);
JsonObject summary_json(const Summary& summary);

// An entry of a listing, without its newline.
std::string entry_line(const Entry& entry, bool keys_only, bool json);

}  // namespace roost::cli
