#include "client/bench/protocols/resp_reply.h"

#include <charconv>
#include <cstddef>

#include <roost/error.h>

namespace roost::bench {
namespace {

constexpr std::size_t kLongestLine = 64 * 1024;
constexpr std::size_t kLongestBulk = 8 * 1024 * 1024;

[[noreturn]] void reject_reply() {
  throw Error(ErrorKind::kNoAnswer, Reason::kUnknown,
              "the server's reply is not RESP. Check --server and --protocol");
}

RespReply::Kind kind_of_reply(char mark) {
  switch (mark) {
    case '$':
      return RespReply::Kind::kBulk;
    case '+':
      return RespReply::Kind::kStatus;
    case '-':
      return RespReply::Kind::kError;
    case ':':
      return RespReply::Kind::kInteger;
    default:
      reject_reply();
  }
}

std::size_t bulk_size(std::string_view digits) {
  std::size_t size = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), size);
  if (error != std::errc() || end != digits.end() || size > kLongestBulk) reject_reply();
  return size;
}

}  // namespace

std::optional<RespReply> take_reply(std::string_view& bytes) {
  if (bytes.empty()) return std::nullopt;
  RespReply reply{.kind = kind_of_reply(bytes.front())};
  std::size_t end = bytes.substr(0, kLongestLine).find('\r');
  if (end == bytes.npos) {
    if (bytes.size() >= kLongestLine) reject_reply();
    return std::nullopt;
  }
  if (bytes.size() < end + 2) return std::nullopt;
  if (bytes[end + 1] != '\n') reject_reply();
  reply.text = bytes.substr(1, end - 1);

  if (reply.kind == RespReply::Kind::kBulk && reply.text == "-1") {
    reply = {};
  } else if (reply.kind == RespReply::Kind::kBulk) {
    const std::size_t size = bulk_size(reply.text);
    reply.text = bytes.substr(end + 2, size);
    end += 2 + size;
    if (bytes.size() < end + 2) return std::nullopt;
    if (bytes[end] != '\r' || bytes[end + 1] != '\n') reject_reply();
  }
  bytes.remove_prefix(end + 2);
  return reply;
}

}  // namespace roost::bench
