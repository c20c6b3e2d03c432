#include "server/rpc/batch_codec.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <protozero/pbf_reader.hpp>

#include "roost/v1/dictionary.pb.h"
#include "server/errors.h"
#include "storage/rules.h"

namespace roost::server {
namespace {

using storage::Action;
using storage::Condition;
using storage::Error;
using storage::Expiry;
using storage::Operation;
using storage::Reason;

static_assert(+v1::BatchRequest::kOperationsFieldNumber ==
              v1::PipelineRequest::kOperationsFieldNumber);
static_assert(+v1::BatchRequest::kOperationsFieldNumber ==
              v1::TransactRequest::kOperationsFieldNumber);
static_assert(+v1::BatchResponse::kOutcomesFieldNumber ==
              v1::PipelineResponse::kOutcomesFieldNumber);
static_assert(+v1::BatchResponse::kOutcomesFieldNumber ==
              v1::TransactResponse::kOutcomesFieldNumber);

// What precedes a field's contents. Every field here has a number under 16, so it is one byte.
constexpr std::uint32_t number_field(std::uint32_t field) {
  return protozero::tag_and_type(field, protozero::pbf_wire_type::varint);
}
constexpr std::uint32_t bytes_field(std::uint32_t field) {
  return protozero::tag_and_type(field, protozero::pbf_wire_type::length_delimited);
}

std::string_view read_bytes(protozero::pbf_reader& reader) {
  const protozero::data_view view = reader.get_view();
  return {view.data(), view.size()};
}

bool read_flag(protozero::pbf_reader& reader) { return reader.get_uint64() != 0; }

// Returns what is wrong with the operation, or null.
const char* read_operation(protozero::pbf_reader reader, Operation& operation) {
  using Fields = v1::Operation;
  std::int32_t kind = v1::OPERATION_KIND_UNSPECIFIED;
  bool has_delta = false;
  while (reader.next()) {
    switch (reader.tag_and_type()) {
      case number_field(Fields::kKindFieldNumber):
        kind = reader.get_enum();
        break;
      case bytes_field(Fields::kKeyFieldNumber):
        operation.key = read_bytes(reader);
        break;
      case bytes_field(Fields::kValueFieldNumber):
        operation.value = read_bytes(reader);
        break;
      case bytes_field(Fields::kDictionaryFieldNumber):
        operation.dictionary = read_bytes(reader);
        break;
      case number_field(Fields::kIfAbsentFieldNumber):
        operation.condition = {read_flag(reader) ? Condition::kAbsent : Condition::kAlways};
        break;
      case number_field(Fields::kIfPresentFieldNumber):
        operation.condition = {read_flag(reader) ? Condition::kPresent : Condition::kAlways};
        break;
      case bytes_field(Fields::kIfValueFieldNumber):
        operation.condition = {Condition::kValue, read_bytes(reader)};
        break;
      case number_field(Fields::kTtlMsFieldNumber):
        operation.expiry = {Expiry::kAfter, reader.get_int64()};
        break;
      case number_field(Fields::kExpiresAtMsFieldNumber):
        operation.expiry = {Expiry::kAt, reader.get_int64()};
        break;
      case number_field(Fields::kKeepExpiryFieldNumber):
        operation.expiry = {read_flag(reader) ? Expiry::kKeep : Expiry::kNone};
        break;
      case number_field(Fields::kDeltaFieldNumber):
        operation.delta = reader.get_sint64();
        has_delta = true;
        break;
      default:
        reader.skip();
    }
  }

  // In the order of v1::OperationKind, from 1.
  static constexpr std::array kActions{Action::kGet, Action::kPut, Action::kDelete,
                                       Action::kIncrement, Action::kExpire};
  const std::size_t index = static_cast<std::size_t>(kind) - 1;
  if (index >= kActions.size()) return "its kind is missing, or unknown to this server";
  const Action action = operation.action = kActions[index];
  if (!operation.value.empty() && action != Action::kPut) return "only a put takes a value";
  if (has_delta && action != Action::kIncrement) return "only an increment takes a delta";
  if (operation.expiry.kind != Expiry::kNone && action != Action::kPut &&
      action != Action::kExpire) {
    return "only a put or an expire takes an expiry";
  }
  if (operation.condition.kind != Condition::kAlways && action == Action::kGet) {
    return "a get takes no condition";
  }
  return nullptr;
}

char* put_varint(char* out, std::uint64_t number) {
  return out + protozero::add_varint_to_buffer(out, number);
}

char* put_number(char* out, std::uint32_t field, std::uint64_t number) {
  return put_varint(put_varint(out, number_field(field)), number);
}

}  // namespace

[[gnu::flatten]] storage::Result<std::vector<Operation>> read_operations(
    std::string_view request, std::string_view type) try {
  std::vector<Operation> operations;
  operations.reserve(std::min<std::size_t>(request.size() / 16, 1024));
  // Copying this is several times faster than the `rep stos` with which GCC clears a new one.
  const Operation blank;
  std::string_view dictionary;
  std::size_t count = 0;  // Past the limit they are only counted.
  protozero::pbf_reader reader(request.data(), request.size());
  while (reader.next()) {
    if (reader.tag_and_type() == bytes_field(v1::BatchRequest::kDictionaryFieldNumber)) {
      dictionary = read_bytes(reader);
    } else if (reader.tag_and_type() != bytes_field(v1::BatchRequest::kOperationsFieldNumber) ||
               ++count > storage::kMaxOperations) {
      reader.skip();
    } else if (const char* fault =
                   read_operation(reader.get_message(), operations.emplace_back(blank))) {
      return Error{
          Reason::kInvalidRequest,
          fmt::format("operation {} (counting from 0) is malformed: {}", count - 1, fault)};
    }
  }
  ROOST_TRY(storage::check_operation_count(count));
  for (Operation& operation : operations) {
    if (operation.dictionary.empty()) operation.dictionary = dictionary;
  }
  return operations;
} catch (const protozero::exception&) {
  return malformed(type);
}

[[gnu::flatten]] void OutcomeWriter::add(const Operation& operation,
                                         const storage::Outcome& outcome) {
  using Fields = v1::Outcome;
  tally_.count(operation.action);
  std::array<char, 48> head;  // Everything but the bytes of the value, which come last.
  char* end = head.data();
  std::string_view value;
  if (outcome.found) end = put_number(end, Fields::kFoundFieldNumber, 1);
  if (outcome.applied) end = put_number(end, Fields::kAppliedFieldNumber, 1);
  if (outcome.number != 0) {
    end = put_number(end, Fields::kNumberFieldNumber, protozero::encode_zigzag64(outcome.number));
  }
  if (operation.action == Action::kGet && outcome.found) {
    if (outcome.expiry != storage::kNever) {
      const auto at = static_cast<std::uint64_t>(outcome.expiry.time_since_epoch().count());
      const auto left = static_cast<std::uint64_t>((outcome.expiry - outcome.now).count());
      end = put_number(end, Fields::kExpiresAtMsFieldNumber, at);
      end = put_number(end, Fields::kTtlMsFieldNumber, left);
    }
    value = outcome.value;
    end = put_varint(put_varint(end, bytes_field(Fields::kValueFieldNumber)), value.size());
  }
  char* out = open(static_cast<std::size_t>(end - head.data()) + value.size());
  for (const char* byte = head.data(); byte != end; ++byte) *out++ = *byte;
  value.copy(out, value.size());
}

void OutcomeWriter::refuse(const Operation& operation, const Error& error) {
  tally_.count(operation.action);
  tally_.count(error);
  v1::Outcome message;
  message.mutable_error()->set_reason(to_wire(error.reason).reason);
  message.mutable_error()->set_message(error.message);
  const std::string bytes = message.SerializeAsString();
  bytes.copy(open(bytes.size()), bytes.size());
}

inline char* OutcomeWriter::open(std::size_t size) {
  const std::size_t most = size_ + 1 + protozero::max_varint_length + size;
  if (most > buffer_.size())
    buffer_.resize(std::max({most, 2 * buffer_.size(), 2 * storage::kKiB}));
  char* const field =
      put_varint(&buffer_[size_], bytes_field(v1::BatchResponse::kOutcomesFieldNumber));
  char* const contents = put_varint(field, size);
  size_ = static_cast<std::size_t>(contents - buffer_.data()) + size;
  return contents;
}

}  // namespace roost::server
