#include "client/bench/protocols/grpc_session.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <nghttp2/nghttp2.h>

#include <array>
#include <charconv>
#include <cstring>

#include "client/library/address.h"
#include "roost/v1/error.pb.h"

namespace roost::bench {
namespace {

// A message follows a byte that says whether it is compressed, and its length in four.
constexpr std::size_t kMessageHead = 5;
constexpr std::size_t kMostUnreadBytes = 8 * 1024 * 1024;  // Twice the largest reply.

std::string_view as_text(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

// Both strings must outlast the call. nghttp2 does not write to them.
nghttp2_nv header_field(std::string_view name, std::string_view value) {
  const auto bytes = [](std::string_view text) {
    return reinterpret_cast<std::uint8_t*>(const_cast<char*>(text.begin()));
  };
  return {bytes(name), bytes(value), name.size(), value.size(),
          NGHTTP2_NV_FLAG_NO_COPY_NAME | NGHTTP2_NV_FLAG_NO_COPY_VALUE};
}

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view digits = text.substr(i + 1, 2);
    unsigned char byte = 0;
    const bool escape = text[i] == '%' && digits.size() == 2 &&
                        std::from_chars(digits.begin(), digits.end(), byte, 16).ptr == digits.end();
    decoded += escape ? static_cast<char>(byte) : text[i];
    if (escape) i += 2;
  }
  return decoded;
}

std::string authority_of(const ClientOptions& options) {
  if (options.tls && !options.tls->server_name.empty()) return options.tls->server_name;
  return detail::parse_address(options.server).socket_path.empty() ? options.server : "localhost";
}

}  // namespace

std::optional<std::string> GrpcCall::take_message() {
  if (incoming_.size() < kMessageHead) return std::nullopt;
  std::uint32_t size = 0;
  std::memcpy(&size, &incoming_[1], sizeof size);
  size = ntohl(size);
  if (incoming_.size() - kMessageHead < size) return std::nullopt;
  std::string message = incoming_.substr(kMessageHead, size);
  incoming_.erase(0, kMessageHead + size);
  return message;
}

// Only a reason from Roost's catalogue proves that the request did not run.
Error GrpcCall::failure(std::string_view server) const {
  if (reason_.empty()) {
    const std::string cause = message_.empty() ? "it ended the call" : percent_decoded(message_);
    return {ErrorKind::kNoAnswer, Reason::kUnknown,
            fmt::format("no answer from {}: {}", server, cause)};
  }
  v1::ErrorReason reason = v1::ERROR_REASON_UNSPECIFIED;
  v1::ErrorReason_Parse(reason_, &reason);
  return {ErrorKind::kRefused, static_cast<Reason>(reason), percent_decoded(message_)};
}

// They only move bytes, so that no Error has to pass through nghttp2.
struct GrpcSession::Callbacks {
  static GrpcCall* call_of(nghttp2_session* session, std::int32_t stream) {
    return static_cast<GrpcCall*>(nghttp2_session_get_stream_user_data(session, stream));
  }

  static ssize_t read(nghttp2_session* /*session*/, std::int32_t /*stream*/, std::uint8_t* buffer,
                      std::size_t room, std::uint32_t* flags, nghttp2_data_source* source,
                      void* /*self*/) {
    GrpcCall& call = *static_cast<GrpcCall*>(source->ptr);
    if (call.outgoing_.empty()) return NGHTTP2_ERR_DEFERRED;
    const std::size_t size = call.outgoing_.copy(reinterpret_cast<char*>(buffer), room, call.sent_);
    call.sent_ += size;
    if (call.sent_ == call.outgoing_.size()) {
      call.outgoing_.clear();
      call.sent_ = 0;
      if (call.unary_) *flags |= NGHTTP2_DATA_FLAG_EOF;
    }
    return static_cast<ssize_t>(size);
  }

  static int on_frame(nghttp2_session* /*session*/, const nghttp2_frame* frame, void* self) {
    if (frame->hd.type == NGHTTP2_SETTINGS) static_cast<GrpcSession*>(self)->greeted_ = true;
    return 0;
  }

  static int on_header(nghttp2_session* session, const nghttp2_frame* frame,
                       const std::uint8_t* name, std::size_t name_size, const std::uint8_t* value,
                       std::size_t value_size, std::uint8_t /*flags*/, void* /*self*/) {
    GrpcCall* const call = call_of(session, frame->hd.stream_id);
    if (call == nullptr) return 0;
    const std::string_view field = as_text(name, name_size);
    if (field == "grpc-status") call->status_ = as_text(value, value_size);
    if (field == "grpc-message") call->message_ = as_text(value, value_size);
    if (field == "roost-error-reason") call->reason_ = as_text(value, value_size);
    return 0;
  }

  static int on_data(nghttp2_session* session, std::uint8_t /*flags*/, std::int32_t stream,
                     const std::uint8_t* bytes, std::size_t size, void* /*self*/) {
    GrpcCall* const call = call_of(session, stream);
    if (call == nullptr) return 0;
    call->incoming_ += as_text(bytes, size);
    return call->incoming_.size() > kMostUnreadBytes ? NGHTTP2_ERR_CALLBACK_FAILURE : 0;
  }

  static int on_close(nghttp2_session* session, std::int32_t stream, std::uint32_t /*error*/,
                      void* self) {
    GrpcCall* const call = call_of(session, stream);
    if (call == nullptr) return 0;
    call->closed_ = true;
    static_cast<GrpcSession*>(self)->closed_.push_back(call);
    return 0;
  }
};

GrpcSession::GrpcSession(const ClientOptions& options)
    : server_(options.server),
      scheme_(options.tls ? "https" : "http"),
      authority_(authority_of(options)),
      authorization_(options.token.empty() ? "" : "Bearer " + options.token),
      session_(nullptr, nghttp2_session_del) {
  nghttp2_session_callbacks* callbacks = nullptr;
  require(nghttp2_session_callbacks_new(&callbacks));
  nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, Callbacks::on_frame);
  nghttp2_session_callbacks_set_on_header_callback(callbacks, Callbacks::on_header);
  nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, Callbacks::on_data);
  nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, Callbacks::on_close);
  nghttp2_session* session = nullptr;
  const int result = nghttp2_session_client_new(&session, callbacks, this);
  nghttp2_session_callbacks_del(callbacks);
  require(result);
  session_.reset(session);

  // Every reply is read at once, so flow control has nothing to protect.
  const auto settings = std::to_array<nghttp2_settings_entry>({
      {NGHTTP2_SETTINGS_ENABLE_PUSH, 0},
      {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, 1 << 30},
      {NGHTTP2_SETTINGS_MAX_FRAME_SIZE, 4 << 20},
  });
  require(nghttp2_submit_settings(session, NGHTTP2_FLAG_NONE, settings.data(), settings.size()));
  require(nghttp2_session_set_local_window_size(session, NGHTTP2_FLAG_NONE, 0, 1 << 30));
}

GrpcSession::~GrpcSession() = default;

void GrpcSession::start_unary(GrpcCall& call, std::string_view method, std::string_view request) {
  start(call, method, /*unary=*/true);
  write(call, request);
}

void GrpcSession::start_stream(GrpcCall& call, std::string_view method) {
  start(call, method, /*unary=*/false);
}

void GrpcSession::start(GrpcCall& call, std::string_view method, bool unary) {
  call.unary_ = unary;
  call.closed_ = false;
  call.sent_ = 0;
  for (std::string* text :
       {&call.outgoing_, &call.incoming_, &call.status_, &call.reason_, &call.message_}) {
    text->clear();
  }
  const std::array fields{header_field(":method", "POST"),
                          header_field(":scheme", scheme_),
                          header_field(":path", method),
                          header_field(":authority", authority_),
                          header_field("content-type", "application/grpc"),
                          header_field("te", "trailers"),
                          header_field("authorization", authorization_)};
  const std::size_t count = fields.size() - (authorization_.empty() ? 1 : 0);
  const nghttp2_data_provider body{.source = {.ptr = &call}, .read_callback = Callbacks::read};
  call.stream_ =
      nghttp2_submit_request(session_.get(), nullptr, fields.data(), count, &body, &call);
  require(call.stream_);
}

void GrpcSession::write(GrpcCall& call, std::string_view message) {
  std::array<char, kMessageHead> head{};
  const std::uint32_t size = htonl(static_cast<std::uint32_t>(message.size()));
  std::memcpy(&head[1], &size, sizeof size);
  call.outgoing_.append(head.data(), head.size()).append(message);
  // This fails, and is not needed, if the stream was not waiting for a message.
  if (!call.unary_) nghttp2_session_resume_data(session_.get(), call.stream_);
}

const std::vector<GrpcCall*>& GrpcSession::exchange(std::string_view input, std::string& output) {
  closed_.clear();
  if (!input.empty()) {
    const auto* const bytes = reinterpret_cast<const std::uint8_t*>(input.data());
    require(nghttp2_session_mem_recv(session_.get(), bytes, input.size()));
  }
  const std::uint8_t* bytes = nullptr;
  while (const ssize_t size = nghttp2_session_mem_send(session_.get(), &bytes)) {
    require(size);
    output += as_text(bytes, static_cast<std::size_t>(size));
  }
  return closed_;
}

void GrpcSession::require(std::int64_t result) const {
  if (result >= 0) return;
  throw Error(ErrorKind::kNoAnswer, Reason::kUnknown,
              fmt::format("HTTP/2 with {} failed: {}", server_,
                          nghttp2_strerror(static_cast<int>(result))));
}

}  // namespace roost::bench
