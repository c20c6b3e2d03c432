#include "server/rpc/http2/session.h"

#include <nghttp2/nghttp2.h>

#include <algorithm>
#include <array>
#include <boost/container/static_vector.hpp>
#include <new>

namespace roost::server::http2 {
namespace {

constexpr std::size_t kMostUnsentOfSession = 64 * storage::kMiB;
constexpr std::ptrdiff_t kMostLargeMessages = 8;
constexpr std::size_t kMostQueuedFrames = 4096;
constexpr std::size_t kEnoughToSend = 128 * storage::kKiB;
constexpr std::size_t kFrameHeadBytes = 9;

std::string_view as_text(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

// Headers for nghttp2, which copies the values when they are submitted. Names must be literals.
class Fields : public boost::container::static_vector<nghttp2_nv, 6> {
 public:
  void add(std::string_view name, std::string_view value) {
    const auto bytes = [](std::string_view text) {
      return reinterpret_cast<std::uint8_t*>(const_cast<char*>(text.begin()));
    };
    push_back({bytes(name), bytes(value), name.size(), value.size(), NGHTTP2_NV_FLAG_NO_COPY_NAME});
  }

  void add_start_of_response() {
    add(":status", "200");
    add("content-type", "application/grpc");
  }
};

bool ends_stream(const nghttp2_frame& frame) {
  return (frame.hd.type == NGHTTP2_DATA || frame.hd.type == NGHTTP2_HEADERS) &&
         (frame.hd.flags & NGHTTP2_FLAG_END_STREAM) != 0;
}

bool opens_stream(const nghttp2_frame& frame) {
  return frame.hd.type == NGHTTP2_HEADERS && frame.headers.cat == NGHTTP2_HCAT_REQUEST;
}

}  // namespace

struct Session::Callbacks {
  // Makes a callback of `function`. No exception may pass through nghttp2.
  template <auto function, class... Arguments>
  static int guarded(nghttp2_session* /*session*/, Arguments... arguments, void* self) try {
    return function(*static_cast<Session*>(self), arguments...);
  } catch (const std::bad_alloc&) {
    return NGHTTP2_ERR_CALLBACK_FAILURE;
  }

  template <auto function, class... Arguments>
  static constexpr auto callback(int (* /*function*/)(Session&, Arguments...)) {
    return &guarded<function, Arguments...>;
  }

  static Stream* find(Session& self, std::int32_t id) {
    const auto found = self.streams_.find(id);
    return found == self.streams_.end() ? nullptr : found->second.get();
  }

  static int on_begin_headers(Session& self, const nghttp2_frame* frame) {
    if (opens_stream(*frame)) self.open(frame->hd.stream_id);
    return 0;
  }

  static int on_header(Session& self, const nghttp2_frame* frame, const std::uint8_t* name,
                       std::size_t name_size, const std::uint8_t* value, std::size_t value_size,
                       std::uint8_t /*flags*/) {
    if (Stream* const stream = opens_stream(*frame) ? find(self, frame->hd.stream_id) : nullptr) {
      stream->heading_.add(as_text(name, name_size), as_text(value, value_size));
    }
    return 0;
  }

  // Streams have their own windows, so that of the connection has nothing to protect.
  static int on_data(Session& self, std::uint8_t /*flags*/, std::int32_t id,
                     const std::uint8_t* bytes, std::size_t size) {
    self.require(nghttp2_session_consume_connection(self.session_, size));
    if (Stream* const stream = find(self, id)) {
      stream->on_data(as_text(bytes, size));
      stream->wake();
    }
    return 0;
  }

  static int on_frame(Session& self, const nghttp2_frame* frame) {
    if (frame->hd.type == NGHTTP2_SETTINGS) self.is_greeted_ = true;
    if (!opens_stream(*frame) && !ends_stream(*frame)) return 0;
    if (Stream* const stream = find(self, frame->hd.stream_id)) {
      stream->has_input_ended_ = ends_stream(*frame);
      stream->wake();
    }
    return 0;
  }

  // A call that has ended must not keep its place until the client stops sending.
  static int on_frame_sent(Session& self, const nghttp2_frame* frame) {
    const Stream* const stream = ends_stream(*frame) ? find(self, frame->hd.stream_id) : nullptr;
    if (stream == nullptr || stream->has_input_ended_) return 0;
    self.require(
        nghttp2_submit_rst_stream(self.session_, NGHTTP2_FLAG_NONE, stream->id_, NGHTTP2_NO_ERROR));
    return 0;
  }

  static int on_close(Session& self, std::int32_t id, std::uint32_t /*error*/) {
    if (Stream* const stream = find(self, id)) self.on_closed(*stream);
    return 0;
  }

  // Says how much the next frame of a stream holds. write_data() then writes it.
  static ssize_t measure_data(nghttp2_session* /*session*/, std::int32_t /*id*/,
                              std::uint8_t* /*buffer*/, std::size_t room, std::uint32_t* flags,
                              nghttp2_data_source* source, void* self) try {
    const Stream& stream = *static_cast<Stream*>(source->ptr);
    const std::size_t size = std::min(room, stream.sendable_);
    if (stream.ending_ && size == stream.sendable_) {
      *flags |= NGHTTP2_DATA_FLAG_EOF | NGHTTP2_DATA_FLAG_NO_END_STREAM;
      static_cast<Session*>(self)->end(stream);
    } else if (size == 0) {
      return NGHTTP2_ERR_DEFERRED;
    }
    *flags |= NGHTTP2_DATA_FLAG_NO_COPY;
    return static_cast<ssize_t>(size);
  } catch (const std::bad_alloc&) {
    return NGHTTP2_ERR_CALLBACK_FAILURE;
  }

  static int write_data(Session& self, nghttp2_frame* /*frame*/, const std::uint8_t* head,
                        std::size_t size, nghttp2_data_source* source) {
    self.output_->append(as_text(head, kFrameHeadBytes));
    static_cast<Stream*>(source->ptr)->move_out(size, *self.output_);
    return self.output_->size() < kEnoughToSend ? 0 : NGHTTP2_ERR_PAUSE;
  }

  static nghttp2_session* new_session(Session& self) {
    nghttp2_session_callbacks* all = nullptr;
    nghttp2_option* options = nullptr;
    nghttp2_session* session = nullptr;
    if (nghttp2_session_callbacks_new(&all) == 0 && nghttp2_option_new(&options) == 0) {
      nghttp2_session_callbacks_set_on_begin_headers_callback(
          all, callback<on_begin_headers>(on_begin_headers));
      nghttp2_session_callbacks_set_on_header_callback(all, callback<on_header>(on_header));
      nghttp2_session_callbacks_set_on_data_chunk_recv_callback(all, callback<on_data>(on_data));
      nghttp2_session_callbacks_set_on_frame_recv_callback(all, callback<on_frame>(on_frame));
      nghttp2_session_callbacks_set_on_frame_send_callback(all,
                                                           callback<on_frame_sent>(on_frame_sent));
      nghttp2_session_callbacks_set_on_stream_close_callback(all, callback<on_close>(on_close));
      nghttp2_session_callbacks_set_send_data_callback(all, callback<write_data>(write_data));
      nghttp2_option_set_no_auto_window_update(options, 1);
      nghttp2_option_set_no_closed_streams(options, 1);
      // Heading checks the few headers that matter, and no other is kept or passed on.
      nghttp2_option_set_no_http_messaging(options, 1);
      // By default it drops a client that cancels 33 calls a second, as deadlines can make one do.
      // open() bounds what cancelled calls cost.
      nghttp2_option_set_stream_reset_rate_limit(options, 1'000'000, 100'000);
      if (nghttp2_session_server_new2(&session, all, &self, options) != 0) session = nullptr;
    }
    nghttp2_option_del(options);
    nghttp2_session_callbacks_del(all);
    if (session == nullptr) throw std::bad_alloc();
    return session;
  }
};

Session::Session(Budget& budget, ResponderMaker make_responder)
    : make_responder_(std::move(make_responder)),
      received_(budget),
      session_(Callbacks::new_session(*this)) {
  const auto settings = std::to_array<nghttp2_settings_entry>({
      {NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, kMaxCalls},
      {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, kWindowBytes},
      {NGHTTP2_SETTINGS_MAX_FRAME_SIZE, kWindowBytes},
  });
  require(nghttp2_submit_settings(session_, NGHTTP2_FLAG_NONE, settings.data(), settings.size()));
  require(nghttp2_session_set_local_window_size(session_, NGHTTP2_FLAG_NONE, 0,
                                                kMaxCalls * kWindowBytes));
}

Session::~Session() { nghttp2_session_del(session_); }

bool Session::wants_input() const {
  return nghttp2_session_get_outbound_queue_size(session_) < kMostQueuedFrames;
}

void Session::receive(std::string_view bytes) {
  const bool could_send = can_send();
  while (!bytes.empty() && !is_broken_) {
    const std::string_view piece = reset_filter_.next(bytes);
    if (piece.empty()) continue;
    require(nghttp2_session_mem_recv(session_, reinterpret_cast<const std::uint8_t*>(piece.data()),
                                     piece.size()));
  }
  if (could_send && !can_send()) offer_room();
}

// A cancelled call no longer counts for HTTP/2, but stays until its work is back.
void Session::open(std::int32_t id) {
  if (streams_.size() < 2 * kMaxCalls) {
    streams_.emplace(id, std::make_unique<Stream>(*this, id));
  } else {
    require(nghttp2_submit_rst_stream(session_, NGHTTP2_FLAG_NONE, id, NGHTTP2_REFUSED_STREAM));
  }
}

void Session::run() {
  Streams round;
  round.swap(awake_);
  while (!round.empty()) {
    Stream& stream = round.front();
    round.pop_front();
    if (!stream.ending_) advance(stream);
  }
  if (unsent_ < kMostUnsentOfSession) offer_room();
}

void Session::advance(Stream& stream) {
  if (!stream.responder_) {
    if (!stream.heading_.is_post) return turn_away(stream, "405");
    if (!stream.heading_.is_grpc) return turn_away(stream, "415");
    stream.responder_ = make_responder_(stream);
  }
  std::optional<Ending> ending = stream.responder_->advance();
  if (!ending) return;
  stream.finish(std::move(*ending));
  if (stream.is_closed_) {
    on_closed(stream);
  } else if (stream.has_responded_) {
    respond(stream);
  } else {
    end(stream);
  }
}

// Not with gRPC's own status, since that comes with HTTP's 200, which would pass for success.
void Session::turn_away(Stream& stream, std::string_view http_status) {
  stream.finish({});
  Fields fields;
  fields.add(":status", http_status);
  require(nghttp2_submit_response(session_, stream.id_, fields.data(), fields.size(), nullptr));
}

void Session::wake_all() {
  for (auto& [id, stream] : streams_) {
    if (stream->responder_) stream->wake();
  }
}

bool Session::can_send() const { return nghttp2_session_want_write(session_) != 0; }

// If all that is unsent belongs to streams that the client does not read, the others must go on.
bool Session::has_room(const Stream& stream) {
  if (unsent_ < kMostUnsentOfSession || (stream.unsent() == 0 && !can_send())) return true;
  wants_room_ = true;
  return false;
}

void Session::offer_room() {
  if (std::exchange(wants_room_, false)) wake_all();
}

bool Session::may_receive_large_message(Stream& stream) {
  const auto place = std::ranges::find(large_messages_, &stream) - large_messages_.begin();
  if (place == std::ssize(large_messages_)) large_messages_.push_back(&stream);
  return place < kMostLargeMessages;
}

void Session::end_large_message(const Stream& stream) {
  if (std::erase(large_messages_, &stream) == 0) return;
  if (std::ssize(large_messages_) >= kMostLargeMessages) {
    large_messages_[kMostLargeMessages - 1]->wake();
  }
}

void Session::acknowledge(const Stream& stream, std::size_t bytes) {
  require(nghttp2_session_consume_stream(session_, stream.id_, bytes));
}

void Session::respond(Stream& stream) {
  if (std::exchange(stream.has_responded_, true)) {
    // This also fails, harmlessly, if nghttp2 had not given up waiting for the stream's data.
    const int result = nghttp2_session_resume_data(session_, stream.id_);
    if (result != NGHTTP2_ERR_INVALID_ARGUMENT) require(result);
    return;
  }
  Fields fields;
  fields.add_start_of_response();
  const nghttp2_data_provider body{{.ptr = &stream}, Callbacks::measure_data};
  require(nghttp2_submit_response(session_, stream.id_, fields.data(), fields.size(), &body));
}

// A call that has sent no message has its headers and its trailers in one frame.
void Session::end(const Stream& stream) {
  const Ending& ending = *stream.ending_;
  const std::string code = std::to_string(ending.code);
  const std::string message = percent_encoded(ending.message);
  Fields fields;
  if (!stream.has_responded_) fields.add_start_of_response();
  fields.add("grpc-status", code);
  if (!message.empty()) fields.add("grpc-message", message);
  if (!ending.reason.empty()) fields.add("roost-error-reason", ending.reason);
  if (ending.code == GRPC_STATUS_UNIMPLEMENTED) fields.add("grpc-accept-encoding", "identity");
  require(nghttp2_submit_headers(session_, NGHTTP2_FLAG_END_STREAM, stream.id_, nullptr,
                                 fields.data(), fields.size(), nullptr));
}

void Session::on_closed(Stream& stream) {
  if (stream.responder_) {
    stream.is_closed_ = true;
    stream.wake();
  } else {
    streams_.erase(std::int32_t{stream.id_});
  }
}

bool Session::send(Bytes& output) {
  const std::size_t before = output.size();
  const bool could_send = can_send();
  output_ = &output;
  while (!is_broken_ && output.size() < kEnoughToSend) {
    const std::uint8_t* bytes = nullptr;
    const ssize_t size = nghttp2_session_mem_send(session_, &bytes);
    require(size);
    if (size <= 0) break;
    output.append(as_text(bytes, static_cast<std::size_t>(size)));
  }
  if (unsent_ < kMostUnsentOfSession || (could_send && !can_send())) offer_room();
  return output.size() > before;
}

void Session::go_away() {
  require(nghttp2_submit_goaway(session_, NGHTTP2_FLAG_NONE,
                                nghttp2_session_get_last_proc_stream_id(session_), NGHTTP2_NO_ERROR,
                                nullptr, 0));
}

bool Session::is_over() const {
  return is_broken_ || (nghttp2_session_want_read(session_) == 0 && !can_send());
}

void Session::abandon() {
  is_broken_ = true;
  for (auto next = streams_.begin(); next != streams_.end();) {
    if (Stream& stream = *(next++)->second; !stream.is_closed_) on_closed(stream);
  }
}

}  // namespace roost::server::http2
