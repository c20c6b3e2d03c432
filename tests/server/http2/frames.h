#pragma once

// A client's bytes, written out by hand, and a responder to send them to.

#include <cstdint>
#include <string>
#include <string_view>

#include "server/rpc/http2/session.h"

namespace roost::server::http2 {

enum FrameType : std::uint8_t { kData = 0, kHeaders = 1, kReset = 3, kSettings = 4, kWindow = 8 };
inline constexpr std::uint8_t kEndStream = 1;
inline constexpr std::uint8_t kAck = 1;
inline constexpr std::uint8_t kEndHeaders = 4;

inline std::string big_endian(std::size_t number, std::size_t width = 4) {
  std::string bytes;
  while (width-- > 0) bytes += static_cast<char>(number >> (8 * width));
  return bytes;
}

inline std::string frame(std::uint8_t type, std::uint8_t flags, std::size_t stream,
                         std::string_view payload = {}) {
  return big_endian(payload.size(), 3) + big_endian(type, 1) + big_endian(flags, 1) +
         big_endian(stream) + std::string(payload);
}

inline std::string greeting() {
  return "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(kSettings, 0, 0) + frame(kSettings, kAck, 0);
}

inline std::string start_call(std::size_t stream, std::string_view method = "POST",
                              std::string_view type = "application/grpc") {
  const auto field = [](std::string_view name, std::string_view value) {
    return big_endian(name.size(), 2)
        .append(name)
        .append(big_endian(value.size(), 1))
        .append(value);
  };
  return frame(kHeaders, kEndHeaders, stream,
               field(":method", method) + field(":scheme", "http") + field(":path", "/Echo") +
                   field(":authority", "roost") + field("content-type", type));
}

inline std::string prefixed(std::string_view message) {
  return big_endian(message.size(), 5).append(message);
}

// Answers each message with itself, or "large" with kLargeReply bytes.
class Echo final : public Responder {
 public:
  static constexpr std::size_t kLargeReply = 4 * storage::kMiB;

  explicit Echo(Stream& stream) : stream_(stream) {}

  std::optional<Ending> advance() override {
    if (stream_.is_closed()) return Ending{GRPC_STATUS_CANCELLED};
    if (!stream_.has_room(0)) return std::nullopt;
    const Stream::Input input = stream_.receive(8 * storage::kMiB);
    if (input == Stream::Input::kEnd) return Ending{};
    if (input == Stream::Input::kRefused) return stream_.refusal();
    if (input == Stream::Input::kMessage) answer(stream_.message());
    return std::nullopt;
  }

 private:
  void answer(std::string_view request) {
    const std::string reply =
        request == "large" ? std::string(kLargeReply, 'x') : std::string(request);
    Bytes bytes;
    reply.copy(append_message(bytes, reply.size()), reply.size());
    const std::size_t size = bytes.size();
    stream_.queue(bytes);
    stream_.release(size);
    stream_.wake();
  }

  Stream& stream_;
};

inline std::unique_ptr<Responder> make_echo(Stream& stream) {
  return std::make_unique<Echo>(stream);
}

// Runs the session until it has nothing to do, and returns what it sent.
inline std::string settle(Session& session) {
  std::string sent;
  for (Bytes output; session.send(output) || session.has_work(); output.resize(0)) {
    sent += output.view();
    session.run();
  }
  return sent;
}

}  // namespace roost::server::http2
