#include "client/library/union_codec.h"

#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>

#include "client/library/messages.h"
#include "roost/v1/union_find.pb.h"

namespace roost::detail {
namespace {

using protozero::pbf_wire_type;
using protozero::tag_and_type;

std::uint32_t left_field(By by) {
  if (by == By::kElement) return v1::UnionPair::kLeftFieldNumber;
  return by == By::kMember ? v1::UnionPair::kLeftMemberFieldNumber
                           : v1::UnionPair::kLeftNameFieldNumber;
}

std::uint32_t right_field(By by) {
  if (by == By::kElement) return v1::UnionPair::kRightFieldNumber;
  return by == By::kMember ? v1::UnionPair::kRightMemberFieldNumber
                           : v1::UnionPair::kRightNameFieldNumber;
}

void write_field(protozero::pbf_writer& writer, std::uint32_t field, std::string_view bytes) {
  writer.add_bytes(field, bytes.data(), bytes.size());
}

Error malformed_unions() {
  return {ErrorKind::kNoAnswer, Reason::kUnknown, "the server's reply is malformed"};
}

void read_union(protozero::pbf_reader reader, UnionOutcome& outcome) {
  using Fields = v1::UnionOutcome;
  while (reader.next()) {
    switch (reader.tag_and_type()) {
      case tag_and_type(+Fields::kMergedFieldNumber, pbf_wire_type::varint):
        outcome.merged = reader.get_uint64() != 0;
        break;
      case tag_and_type(+Fields::kAddedFieldNumber, pbf_wire_type::varint):
        outcome.added = reader.get_uint32();
        break;
      case tag_and_type(+Fields::kSizeFieldNumber, pbf_wire_type::varint):
        outcome.size = reader.get_uint64();
        break;
      case tag_and_type(+Fields::kErrorFieldNumber, pbf_wire_type::length_delimited): {
        v1::Error error;
        if (!error.ParseFromString(reader.get_bytes())) throw malformed_unions();
        outcome.refusal = from_message(error);
        break;
      }
      default:
        reader.skip();
    }
  }
}

}  // namespace

std::string encode_unions(std::string_view forest, std::span<const UnionPair> pairs) {
  std::string request;
  protozero::pbf_writer writer(request);
  write_field(writer, v1::UnionRequest::kForestFieldNumber, forest);
  for (const UnionPair& pair : pairs) {
    protozero::pbf_writer fields(writer, v1::UnionRequest::kPairsFieldNumber);
    write_field(fields, left_field(pair.left_by), pair.left);
    write_field(fields, right_field(pair.right_by), pair.right);
    if (pair.name) write_field(fields, v1::UnionPair::kNameFieldNumber, *pair.name);
  }
  return request;
}

bool decode_unions(std::string_view response, std::vector<UnionOutcome>& outcomes) try {
  using Fields = v1::UnionResponse;
  bool truncated = false;
  protozero::pbf_reader reader(response.data(), response.size());
  while (reader.next()) {
    switch (reader.tag_and_type()) {
      case tag_and_type(+Fields::kOutcomesFieldNumber, pbf_wire_type::length_delimited):
        read_union(reader.get_message(), outcomes.emplace_back());
        break;
      case tag_and_type(+Fields::kTruncatedFieldNumber, pbf_wire_type::varint):
        truncated = reader.get_uint64() != 0;
        break;
      default:
        reader.skip();
    }
  }
  return truncated;
} catch (const protozero::exception&) {
  throw malformed_unions();
}

}  // namespace roost::detail
