#include "client/library/batch_codec.h"

#include <algorithm>
#include <cstring>
#include <protozero/pbf_reader.hpp>
#include <utility>

namespace roost::detail {
namespace {

constexpr std::uint32_t kOperations = v1::BatchRequest::kOperationsFieldNumber;
constexpr std::uint32_t kOutcomes = v1::BatchResponse::kOutcomesFieldNumber;

// What precedes a field's contents. Every field here has a number under 16, so it is one byte.
constexpr std::uint32_t number_field(std::uint32_t field) {
  return protozero::tag_and_type(field, protozero::pbf_wire_type::varint);
}
constexpr std::uint32_t bytes_field(std::uint32_t field) {
  return protozero::tag_and_type(field, protozero::pbf_wire_type::length_delimited);
}

// Of a field's first byte, and the number or the length that follows it.
std::size_t head_size(std::uint64_t number) {
  return 1 + static_cast<std::size_t>(protozero::length_of_varint(number));
}
std::size_t field_size(std::string_view bytes) { return head_size(bytes.size()) + bytes.size(); }

char* put_head(char* out, std::uint32_t first_byte, std::uint64_t number) {
  *out++ = static_cast<char>(first_byte);
  return out + protozero::add_varint_to_buffer(out, number);
}

char* put_bytes(char* out, std::uint32_t field, std::string_view bytes) {
  return std::copy_n(bytes.data(), bytes.size(), put_head(out, bytes_field(field), bytes.size()));
}

std::string_view read_bytes(protozero::pbf_reader& reader) {
  const protozero::data_view view = reader.get_view();
  return {view.data(), view.size()};
}

Refusal read_refusal(protozero::pbf_reader reader) {
  Refusal refusal;
  while (reader.next()) {
    switch (reader.tag_and_type()) {
      case number_field(v1::Error::kReasonFieldNumber):
        refusal.reason = static_cast<Reason>(reader.get_enum());
        break;
      case bytes_field(v1::Error::kMessageFieldNumber):
        refusal.message = read_bytes(reader);
        break;
      default:
        reader.skip();
    }
  }
  return refusal;
}

void read_outcome(protozero::pbf_reader reader, Outcome& outcome) {
  using Fields = v1::Outcome;
  while (reader.next()) {
    switch (reader.tag_and_type()) {
      case number_field(Fields::kFoundFieldNumber):
        outcome.found = reader.get_uint64() != 0;
        break;
      case bytes_field(Fields::kValueFieldNumber):
        outcome.value = read_bytes(reader);
        break;
      case number_field(Fields::kAppliedFieldNumber):
        outcome.applied = reader.get_uint64() != 0;
        break;
      case number_field(Fields::kNumberFieldNumber):
        outcome.number = reader.get_sint64();
        break;
      case number_field(Fields::kExpiresAtMsFieldNumber):
        outcome.expires_at = Time(std::chrono::milliseconds(reader.get_int64()));
        break;
      case number_field(Fields::kTtlMsFieldNumber):
        outcome.ttl = std::chrono::milliseconds(reader.get_int64());
        break;
      case bytes_field(Fields::kErrorFieldNumber):
        outcome.refusal = read_refusal(reader.get_message());
        break;
      default:
        reader.skip();
    }
  }
}

// False if the response is malformed.
[[gnu::flatten]] bool read_response(std::string_view response, std::vector<Outcome>& outcomes,
                                    Message& rest) try {
  // Copying this is several times faster than the `rep stos` with which GCC clears a new one.
  const Outcome blank;
  std::string other_fields;
  protozero::pbf_reader reader(response.data(), response.size());
  for (const char* field = response.data(); reader.next(); field = reader.data().data()) {
    if (reader.tag_and_type() == bytes_field(kOutcomes)) {
      read_outcome(reader.get_message(), outcomes.emplace_back(blank));
    } else {
      reader.skip();
      other_fields.append(field, reader.data().data());
    }
  }
  return rest.ParseFromString(other_fields);
} catch (const protozero::exception&) {
  return false;
}

}  // namespace

OperationWriter::OperationWriter(std::string_view dictionary)
    : header_size_(field_size(dictionary)) {
  put_bytes(grow(header_size_), v1::BatchRequest::kDictionaryFieldNumber, dictionary);
}

[[gnu::flatten]] void OperationWriter::add(v1::OperationKind kind, std::string_view key,
                                           std::string_view value) {
  const auto number = static_cast<std::uint64_t>(kind);
  const std::size_t size =
      head_size(number) + field_size(key) + (value.empty() ? 0 : field_size(value));
  char* out = put_head(grow(head_size(size) + size), bytes_field(kOperations), size);
  out = put_head(out, number_field(v1::Operation::kKindFieldNumber), number);
  out = put_bytes(out, v1::Operation::kKeyFieldNumber, key);
  if (!value.empty()) put_bytes(out, v1::Operation::kValueFieldNumber, value);
  last_size_ = size;
  ++count_;
}

void OperationWriter::set_dictionary(std::string_view dictionary) {
  set_bytes(v1::Operation::kDictionaryFieldNumber, dictionary);
}

void OperationWriter::set_condition(const Condition& condition) {
  switch (condition.kind) {
    case Condition::Kind::kAlways:  // The last field of a oneof wins, and false tests nothing.
      return set_number(v1::Operation::kIfAbsentFieldNumber, 0);
    case Condition::Kind::kAbsent:
      return set_number(v1::Operation::kIfAbsentFieldNumber, 1);
    case Condition::Kind::kPresent:
      return set_number(v1::Operation::kIfPresentFieldNumber, 1);
    case Condition::Kind::kEquals:
      return set_bytes(v1::Operation::kIfValueFieldNumber, condition.value);
  }
}

void OperationWriter::set_expiry(const Expiry& expiry) {
  const auto milliseconds = static_cast<std::uint64_t>(expiry.time.count());
  switch (expiry.kind) {
    case Expiry::Kind::kNever:
      return set_number(v1::Operation::kKeepExpiryFieldNumber, 0);
    case Expiry::Kind::kAfter:
      return set_number(v1::Operation::kTtlMsFieldNumber, milliseconds);
    case Expiry::Kind::kAt:
      return set_number(v1::Operation::kExpiresAtMsFieldNumber, milliseconds);
    case Expiry::Kind::kKeep:
      return set_number(v1::Operation::kKeepExpiryFieldNumber, 1);
  }
}

void OperationWriter::set_delta(std::int64_t delta) {
  set_number(v1::Operation::kDeltaFieldNumber, protozero::encode_zigzag64(delta));
}

void OperationWriter::clear() {
  size_ = header_size_;
  count_ = 0;
}

std::string OperationWriter::bytes_after(std::size_t skipped) const {
  protozero::pbf_reader reader(buffer_.data() + header_size_, size_ - header_size_);
  for (; skipped > 0 && reader.next(); --skipped) reader.skip();
  return buffer_.substr(0, header_size_).append(reader.data().data(), reader.length());
}

void OperationWriter::set_number(std::uint32_t field, std::uint64_t number) {
  put_head(extend(head_size(number)), number_field(field), number);
}

void OperationWriter::set_bytes(std::uint32_t field, std::string_view bytes) {
  put_bytes(extend(field_size(bytes)), field, bytes);
}

char* OperationWriter::extend(std::size_t size) {
  const std::size_t old_head = head_size(last_size_);
  const std::size_t new_head = head_size(last_size_ + size);
  char* const start = grow(new_head - old_head + size) - last_size_ - old_head;
  if (new_head != old_head) std::memmove(start + new_head, start + old_head, last_size_);
  last_size_ += size;
  return put_head(start, bytes_field(kOperations), last_size_) + last_size_ - size;
}

char* OperationWriter::grow(std::size_t size) {
  if (size_ + size > buffer_.size()) buffer_.resize(std::max(size_ + size, 2 * buffer_.size()));
  return &buffer_[std::exchange(size_, size_ + size)];
}

void OutcomeReader::add(std::string response, Message& rest) {
  const std::size_t before = outcomes_.size();
  if (!read_response(responses_.emplace_front(std::move(response)), outcomes_, rest)) {
    outcomes_.resize(before);
    throw Error(ErrorKind::kNoAnswer, Reason::kUnknown, "the server's reply is malformed");
  }
}

void OutcomeReader::clear() {
  outcomes_.clear();
  responses_.clear();
}

}  // namespace roost::detail
