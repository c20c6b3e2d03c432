#include "server/rpc/forest_codec.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <protozero/pbf_reader.hpp>
#include <protozero/pbf_writer.hpp>

#include "roost/v1/union_find.pb.h"
#include "server/errors.h"
#include "storage/rules.h"

namespace roost::server {
namespace {

using storage::ForestOperation;
using storage::SetReference;

// All six requests and responses number these fields alike.
constexpr std::uint32_t kForestField = v1::UnionRequest::kForestFieldNumber;
constexpr std::uint32_t kItemsField = v1::UnionRequest::kPairsFieldNumber;
constexpr std::uint32_t kOutcomesField = v1::UnionResponse::kOutcomesFieldNumber;

// What else differs between the six.
struct BatchShape {
  std::string_view request_type;
  std::uint32_t error_field;
};

BatchShape shape_of(ForestOperation::Kind kind) {
  switch (kind) {
    case ForestOperation::kAdd:
      return {"roost.v1.AddRequest", v1::AddOutcome::kErrorFieldNumber};
    case ForestOperation::kFind:
      return {"roost.v1.FindRequest", v1::FindOutcome::kErrorFieldNumber};
    case ForestOperation::kConnected:
      return {"roost.v1.ConnectedRequest", v1::ConnectedOutcome::kErrorFieldNumber};
    case ForestOperation::kDetach:
      return {"roost.v1.DetachRequest", v1::DetachOutcome::kErrorFieldNumber};
    case ForestOperation::kErase:
      return {"roost.v1.EraseRequest", v1::EraseOutcome::kErrorFieldNumber};
    default:
      return {"roost.v1.UnionRequest", v1::UnionOutcome::kErrorFieldNumber};
  }
}

// Every field of these requests holds bytes, so any other is an unknown one.
void for_each_field(std::string_view message, auto visit) {
  protozero::pbf_reader reader(message.begin(), message.size());
  while (reader.next()) {
    if (reader.wire_type() != protozero::pbf_wire_type::length_delimited) {
      reader.skip();
      continue;
    }
    const std::uint32_t field = reader.tag();
    const protozero::data_view view = reader.get_view();
    visit(field, std::string_view(view.data(), view.size()));
  }
}

// False if a side is missing.
bool read_union(std::string_view message, ForestOperation& operation) {
  using Fields = v1::UnionPair;
  for_each_field(message, [&](std::uint32_t field, std::string_view bytes) {
    switch (field) {
      case Fields::kLeftFieldNumber:
        operation.left = {bytes, SetReference::kElement};
        break;
      case Fields::kRightFieldNumber:
        operation.right = {bytes, SetReference::kElement};
        break;
      case Fields::kLeftMemberFieldNumber:
        operation.left = {bytes, SetReference::kMember};
        break;
      case Fields::kRightMemberFieldNumber:
        operation.right = {bytes, SetReference::kMember};
        break;
      case Fields::kLeftNameFieldNumber:
        operation.left = {bytes, SetReference::kName};
        break;
      case Fields::kRightNameFieldNumber:
        operation.right = {bytes, SetReference::kName};
        break;
      case Fields::kNameFieldNumber:
        operation.name = bytes;
        break;
      default:
        break;
    }
  });
  // Even an empty side that was sent points into the request.
  return operation.left.bytes.data() != nullptr && operation.right.bytes.data() != nullptr;
}

bool read_item(std::string_view item, ForestOperation& operation) {
  if (operation.kind == ForestOperation::kUnite) return read_union(item, operation);
  if (operation.kind != ForestOperation::kConnected) {
    operation.left.bytes = item;
    return true;
  }
  for_each_field(item, [&](std::uint32_t field, std::string_view bytes) {
    if (field == v1::ElementPair::kLeftFieldNumber) operation.left.bytes = bytes;
    if (field == v1::ElementPair::kRightFieldNumber) operation.right.bytes = bytes;
  });
  return true;
}

// An outcome of a few numbers, with its tag and its length. Each of those fits in one byte.
class NumericOutcome {
 public:
  NumericOutcome& with(std::uint32_t field, std::uint64_t number) {
    if (number == 0) return *this;
    bytes_[size_++] = static_cast<char>(field << 3);
    size_ += static_cast<std::size_t>(protozero::add_varint_to_buffer(&bytes_[size_], number));
    return *this;
  }

  std::string_view bytes() {
    bytes_[1] = static_cast<char>(size_ - 2);
    return {bytes_.data(), size_};
  }

 private:
  std::array<char, 32> bytes_{static_cast<char>(
      protozero::tag_and_type(kOutcomesField, protozero::pbf_wire_type::length_delimited))};
  std::size_t size_ = 2;
};

void write_found_set(std::string& bytes, const storage::SetSummary& set) {
  using Fields = v1::FindOutcome;
  protozero::pbf_writer response(bytes);
  protozero::pbf_writer outcome(response, kOutcomesField);
  outcome.add_bool(Fields::kFoundFieldNumber, true);
  outcome.add_bytes(Fields::kRepresentativeFieldNumber, set.representative.data(),
                    set.representative.size());
  if (!set.name.empty()) {
    outcome.add_bytes(Fields::kNameFieldNumber, set.name.data(), set.name.size());
  }
  outcome.add_uint64(Fields::kSizeFieldNumber, set.size);
}

}  // namespace

[[gnu::flatten]] storage::Result<ForestRequest> read_forest_request(
    std::string_view bytes, ForestOperation::Kind kind) try {
  ForestRequest request;
  std::vector<ForestOperation>& operations = request.operations;
  operations.reserve(std::min<std::size_t>(bytes.size() / 8, 1024));
  std::vector<ForestOperation> by_name;
  const ForestOperation blank{kind, {}};
  std::size_t count = 0;  // Past the limit they are only counted.
  std::optional<std::size_t> one_sided;
  for_each_field(bytes, [&](std::uint32_t field, std::string_view item) {
    if (field == kForestField) request.forest = item;
    const bool is_name =
        kind == ForestOperation::kFind && field == v1::FindRequest::kNamesFieldNumber;
    if ((field != kItemsField && !is_name) || ++count > storage::kMaxOperations) return;
    if (is_name) {
      by_name.push_back({kind, {item, SetReference::kName}});
    } else if (!read_item(item, operations.emplace_back(blank)) && !one_sided) {
      one_sided = count - 1;
    }
  });
  ROOST_TRY(storage::check_operation_count(count));
  if (one_sided) {
    return storage::Error{storage::Reason::kInvalidRequest,
                          fmt::format("pair {} (counting from 0) lacks a side: give each an "
                                      "element, a member or a name",
                                      *one_sided)};
  }
  operations.insert(operations.end(), by_name.begin(), by_name.end());
  return request;
} catch (const protozero::exception&) {
  return malformed(shape_of(kind).request_type);
}

void ForestOutcomeWriter::add(const ForestOperation& operation,
                              const storage::ForestOutcome& outcome) {
  NumericOutcome numbers;
  switch (operation.kind) {
    case ForestOperation::kAdd:
      numbers.with(v1::AddOutcome::kAddedFieldNumber, outcome.added);
      break;
    case ForestOperation::kFind:
      if (!outcome.found) break;
      write_found_set(bytes_, outcome.set);
      return;
    case ForestOperation::kConnected:
      numbers.with(v1::ConnectedOutcome::kConnectedFieldNumber, outcome.holds)
          .with(v1::ConnectedOutcome::kLeftFoundFieldNumber, outcome.found)
          .with(v1::ConnectedOutcome::kRightFoundFieldNumber, outcome.right_found);
      break;
    case ForestOperation::kDetach:
      numbers.with(v1::DetachOutcome::kFoundFieldNumber, outcome.found)
          .with(v1::DetachOutcome::kDetachedFieldNumber, outcome.holds);
      break;
    case ForestOperation::kErase:
      numbers.with(v1::EraseOutcome::kFoundFieldNumber, outcome.found);
      break;
    default:
      numbers.with(v1::UnionOutcome::kMergedFieldNumber, outcome.holds)
          .with(v1::UnionOutcome::kAddedFieldNumber, outcome.added)
          .with(v1::UnionOutcome::kSizeFieldNumber, outcome.set.size);
  }
  bytes_ += numbers.bytes();
}

void ForestOutcomeWriter::refuse(const ForestOperation& operation, const storage::Error& error) {
  tally_->count(error);
  v1::Error message;
  message.set_reason(to_wire(error.reason).reason);
  message.set_message(error.message);
  protozero::pbf_writer response(bytes_);
  protozero::pbf_writer(response, kOutcomesField)
      .add_message(shape_of(operation.kind).error_field, message.SerializeAsString());
}

}  // namespace roost::server
