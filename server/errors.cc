#include "server/errors.h"

#include <fmt/format.h>

namespace roost::server {

WireReason to_wire(storage::Reason reason) {
  using storage::Reason;
  switch (reason) {
    case Reason::kInvalidRequest:
      return {v1::ERROR_REASON_INVALID_REQUEST, GRPC_STATUS_INVALID_ARGUMENT};
    case Reason::kInvalidName:
      return {v1::ERROR_REASON_INVALID_NAME, GRPC_STATUS_INVALID_ARGUMENT};
    case Reason::kKeyTooLarge:
      return {v1::ERROR_REASON_KEY_TOO_LARGE, GRPC_STATUS_INVALID_ARGUMENT};
    case Reason::kValueTooLarge:
      return {v1::ERROR_REASON_VALUE_TOO_LARGE, GRPC_STATUS_INVALID_ARGUMENT};
    case Reason::kTooManyOperations:
      return {v1::ERROR_REASON_TOO_MANY_OPERATIONS, GRPC_STATUS_INVALID_ARGUMENT};
    case Reason::kUnsuitableOptions:
      return {v1::ERROR_REASON_UNSUITABLE_OPTIONS, GRPC_STATUS_INVALID_ARGUMENT};
    case Reason::kNameNotFound:
      return {v1::ERROR_REASON_NAME_NOT_FOUND, GRPC_STATUS_NOT_FOUND};
    case Reason::kNameTaken:
      return {v1::ERROR_REASON_NAME_TAKEN, GRPC_STATUS_ALREADY_EXISTS};
    case Reason::kNotAnInteger:
      return {v1::ERROR_REASON_NOT_AN_INTEGER, GRPC_STATUS_FAILED_PRECONDITION};
    case Reason::kIntegerOverflow:
      return {v1::ERROR_REASON_INTEGER_OVERFLOW, GRPC_STATUS_OUT_OF_RANGE};
    case Reason::kStalePageToken:
      return {v1::ERROR_REASON_STALE_PAGE_TOKEN, GRPC_STATUS_FAILED_PRECONDITION};
    case Reason::kDuplicateKey:
      return {v1::ERROR_REASON_DUPLICATE_KEY, GRPC_STATUS_INVALID_ARGUMENT};
    case Reason::kReplyTooLarge:
      return {v1::ERROR_REASON_REPLY_TOO_LARGE, GRPC_STATUS_RESOURCE_EXHAUSTED};
    case Reason::kOutOfMemory:
      return {v1::ERROR_REASON_OUT_OF_MEMORY, GRPC_STATUS_RESOURCE_EXHAUSTED};
    case Reason::kTooManyDictionaries:
      return {v1::ERROR_REASON_TOO_MANY_DICTIONARIES, GRPC_STATUS_RESOURCE_EXHAUSTED};
    case Reason::kShuttingDown:
      return {v1::ERROR_REASON_SHUTTING_DOWN, GRPC_STATUS_UNAVAILABLE};
    case Reason::kDiskFull:
      return {v1::ERROR_REASON_DISK_FULL, GRPC_STATUS_RESOURCE_EXHAUSTED};
    case Reason::kDiskFailure:
      return {v1::ERROR_REASON_DISK_FAILURE, GRPC_STATUS_INTERNAL};
    case Reason::kDamagedFile:
      return {v1::ERROR_REASON_DAMAGED_FILE, GRPC_STATUS_DATA_LOSS};
    case Reason::kNotDurable:
      return {v1::ERROR_REASON_NOT_DURABLE, GRPC_STATUS_FAILED_PRECONDITION};
    case Reason::kWrongEngine:
      return {v1::ERROR_REASON_WRONG_ENGINE, GRPC_STATUS_FAILED_PRECONDITION};
    case Reason::kReadOnly:
      return {v1::ERROR_REASON_READ_ONLY, GRPC_STATUS_FAILED_PRECONDITION};
    case Reason::kRangesOverlap:
      return {v1::ERROR_REASON_RANGES_OVERLAP, GRPC_STATUS_FAILED_PRECONDITION};
    case Reason::kVersionNotFound:
      return {v1::ERROR_REASON_VERSION_NOT_FOUND, GRPC_STATUS_NOT_FOUND};
    case Reason::kBusy:
      return {v1::ERROR_REASON_BUSY, GRPC_STATUS_ABORTED};
    case Reason::kSetTooLarge:
      return {v1::ERROR_REASON_SET_TOO_LARGE, GRPC_STATUS_FAILED_PRECONDITION};
    case Reason::kSetNameTaken:
      return {v1::ERROR_REASON_SET_NAME_TAKEN, GRPC_STATUS_ALREADY_EXISTS};
    case Reason::kSetNotFound:
      return {v1::ERROR_REASON_SET_NOT_FOUND, GRPC_STATUS_NOT_FOUND};
    case Reason::kUnauthenticated:
      return {v1::ERROR_REASON_UNAUTHENTICATED, GRPC_STATUS_UNAUTHENTICATED};
    case Reason::kPermissionDenied:
      return {v1::ERROR_REASON_PERMISSION_DENIED, GRPC_STATUS_PERMISSION_DENIED};
    case Reason::kNotYet:
      break;
  }
  return {v1::ERROR_REASON_UNSPECIFIED, GRPC_STATUS_INTERNAL};
}

storage::Error malformed(std::string_view type) {
  return {
      storage::Reason::kInvalidRequest,
      fmt::format("the request is not a valid {}: it is damaged, or a name is not UTF-8", type)};
}

}  // namespace roost::server
