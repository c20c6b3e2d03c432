#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace roost {

// What a failed call leaves the caller knowing.
enum class ErrorKind {
  kUnreachable,  // No connection could be made. Nothing was sent.
  kRefused,      // The request was turned down, for a Reason.
  kNoAnswer,     // Time ran out or the connection broke. A write may or may not have happened.
};

// Why no connection could be made.
enum class Obstacle {
  kUnknown,     // Not kUnreachable, or nothing seems to listen there.
  kTurnedAway,  // The server closes new connections at once, as at its limit.
  kServerUsesTls,
  kServerLacksTls,
  kServerNotTrusted,
  kServerCertificateExpired,  // Or not valid yet.
  kWrongServerName,
  kClientNotTrusted,  // The server demands a certificate, and got none that it accepts.
  kHandshakeFailed,   // For another cause.
};

// Why a request was refused: the catalogue of roost/v1/error.proto, which describes each.
enum class Reason {
  kUnknown = 0,  // Not a refusal, or one for a reason that is newer than this library.
  kInvalidRequest = 1,
  kInvalidName = 2,
  kKeyTooLarge = 3,
  kValueTooLarge = 4,
  kTooManyOperations = 5,
  kUnsuitableOptions = 6,
  kNameNotFound = 7,
  kNameTaken = 8,
  kNotAnInteger = 9,
  kIntegerOverflow = 10,
  kStalePageToken = 11,
  kDuplicateKey = 12,
  kReplyTooLarge = 13,
  kOutOfMemory = 14,
  kTooManyDictionaries = 15,
  kShuttingDown = 16,
  kDiskFull = 17,
  kDiskFailure = 18,
  kDamagedFile = 19,
  kNotDurable = 20,
  kWrongEngine = 21,
  kReadOnly = 22,
  kRangesOverlap = 23,
  kVersionNotFound = 24,
  kBusy = 25,
  kSetTooLarge = 26,
  kSetNameTaken = 27,
  kSetNotFound = 28,
  kUnauthenticated = 29,
  kPermissionDenied = 30,
};

// The catalogue's stable name, such as "ERROR_REASON_KEY_TOO_LARGE".
std::string_view to_string(Reason reason);

// What every failed call throws. Programs match on kind() and reason(); what() is for people.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, Reason reason, const std::string& message)
      : std::runtime_error(message), kind_(kind), reason_(reason) {}
  Error(Obstacle obstacle, const std::string& message)
      : std::runtime_error(message),
        kind_(ErrorKind::kUnreachable),
        reason_(Reason::kUnknown),
        obstacle_(obstacle) {}

  ErrorKind kind() const { return kind_; }
  Reason reason() const { return reason_; }
  Obstacle obstacle() const { return obstacle_; }

 private:
  ErrorKind kind_;
  Reason reason_;
  Obstacle obstacle_ = Obstacle::kUnknown;
};

}  // namespace roost
