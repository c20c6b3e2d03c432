#include "client/library/connection.h"

#include <fmt/core.h>
#include <grpc/grpc.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "client/library/address.h"
#include "client/library/diagnosis.h"
#include "client/library/tls.h"
#include "roost/v1/error.pb.h"

namespace roost::detail {
namespace {

using Channel = std::shared_ptr<grpc::Channel>;

// As good as for ever, and far from overflowing the clock.
constexpr std::chrono::milliseconds kLongestTimeout = std::chrono::years(50);

constexpr std::chrono::system_clock::time_point kAtOnce;
constexpr std::chrono::milliseconds kMeanwhileInterval(100);

// A completion queue that can be destroyed with operations outstanding, once they are cancelled.
class Queue : public grpc::CompletionQueue {
 public:
  ~Queue() override {
    Shutdown();
    void* tag = nullptr;
    bool ok = false;
    while (Next(&tag, &ok)) {
    }
  }

  // gRPC reads sockets only while somebody waits on a queue. This lets it learn that the server
  // has closed an idle connection, before a request is lost in it. The queue must be unused.
  void poll_sockets() {
    void* tag = nullptr;
    bool ok = false;
    AsyncNext(&tag, &ok, gpr_inf_past(GPR_CLOCK_MONOTONIC));
  }
};

Error no_answer(std::string_view server, std::string_view cause) {
  return {ErrorKind::kNoAnswer, Reason::kUnknown,
          fmt::format("no answer from {}: {}", server, cause)};
}

Error timed_out(std::string_view server, std::chrono::milliseconds timeout) {
  return no_answer(server, fmt::format("timed out after {} ms", timeout.count()));
}

// A failure counts as a refusal only if it proves that the request did not run.
Error to_error(const grpc::Status& status, const grpc::ClientContext& context,
               std::string_view server) {
  const auto& trailers = context.GetServerTrailingMetadata();
  if (const auto trailer = trailers.find("roost-error-reason"); trailer != trailers.end()) {
    v1::ErrorReason reason = v1::ERROR_REASON_UNSPECIFIED;
    v1::ErrorReason_Parse(std::string(trailer->second.begin(), trailer->second.end()), &reason);
    return {ErrorKind::kRefused, static_cast<Reason>(reason), status.error_message()};
  }
  switch (status.error_code()) {
    case grpc::StatusCode::UNIMPLEMENTED:
      return {ErrorKind::kRefused, Reason::kUnknown,
              fmt::format("{} does not know this call. Is it an up-to-date roostd?", server)};
    case grpc::StatusCode::UNAUTHENTICATED:
      return {ErrorKind::kRefused, Reason::kUnauthenticated, status.error_message()};
    case grpc::StatusCode::PERMISSION_DENIED:
      return {ErrorKind::kRefused, Reason::kPermissionDenied, status.error_message()};
    default:
      return no_answer(server, status.error_message());
  }
}

grpc::ByteBuffer to_buffer(std::string_view request) {
  if (request.size() > kMaxRequestBytes) {
    throw Error(ErrorKind::kRefused, Reason::kInvalidRequest,
                fmt::format("the request holds {} bytes, and the limit is 8 MiB. Keep each value "
                            "within 3 MiB, and split a large batch.",
                            request.size()));
  }
  const grpc::Slice slice(request.data(), request.size());
  return {&slice, 1};
}

std::string to_bytes(const grpc::ByteBuffer& buffer, std::string_view server) {
  std::vector<grpc::Slice> slices;
  if (!buffer.Dump(&slices).ok()) throw no_answer(server, "its reply is malformed");
  std::string bytes;
  bytes.reserve(buffer.Length());
  for (const grpc::Slice& slice : slices) {
    bytes.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
  }
  return bytes;
}

void decode(const std::string& bytes, Message& response, std::string_view server) {
  if (!response.ParseFromString(bytes)) throw no_answer(server, "its reply is malformed");
}

// gRPC aborts the process on metadata that is not printable.
std::string to_authorization(const std::string& token) {
  constexpr std::size_t kMostTokenBytes = 4096;
  const auto is_visible = [](char c) { return c > ' ' && c <= '~'; };
  if (token.size() > kMostTokenBytes || !std::ranges::all_of(token, is_visible)) {
    throw std::invalid_argument(
        "the token is too long, or holds more than visible ASCII characters");
  }
  return token.empty() ? "" : "Bearer " + token;
}

}  // namespace

Deadline::Deadline(std::chrono::milliseconds limit)
    : timeout(std::clamp(limit, std::chrono::milliseconds::zero(), kLongestTimeout)),
      time(std::chrono::system_clock::now() + timeout) {}

struct Call::State {
  State(std::string server_name, std::chrono::milliseconds limit)
      : server(std::move(server_name)), timeout(limit) {}
  ~State() {
    if (in_flight) context.TryCancel();
  }

  std::string server;
  std::chrono::milliseconds timeout;
  bool in_flight = false;
  grpc::ClientContext context;
  grpc::ByteBuffer reply;
  grpc::Status status;
  std::unique_ptr<grpc::GenericClientAsyncResponseReader> reader;
  Queue queue;  // Last, so that it drains while all that gRPC writes to is still there.
};

Call::Call(std::unique_ptr<State> state) : state_(std::move(state)) {}
Call::Call(Call&&) noexcept = default;
Call& Call::operator=(Call&&) noexcept = default;
Call::~Call() = default;

void Call::finish(Message& response) { decode(finish(), response, state_->server); }

std::string Call::finish() {
  State& call = *state_;
  void* tag = nullptr;
  bool ok = false;
  call.queue.Next(&tag, &ok);
  call.in_flight = false;
  if (call.status.error_code() == grpc::StatusCode::DEADLINE_EXCEEDED) {
    throw timed_out(call.server, call.timeout);
  }
  if (!call.status.ok()) throw to_error(call.status, call.context, call.server);
  return to_bytes(call.reply, call.server);
}

// A read is outstanding whenever this blocks, and is started no sooner: for each read that finds
// nothing, gRPC sends a window update in a packet of its own. When a read fails, the status is
// asked for, and ends the call.
class Stream::State {
 public:
  State(std::string server, std::chrono::milliseconds timeout)
      : server_(std::move(server)), timeout_(timeout) {}
  ~State() { context_.TryCancel(); }

  const std::string& server() const { return server_; }
  Queue& queue() { return queue_; }
  grpc::ClientContext& context() { return context_; }

  void start(const Channel& channel, const std::string& method) {
    call_ = grpc::GenericStub(channel).PrepareCall(&context_, method, &queue_);
    writing_ = true;
    call_->StartCall(&writing_);
  }

  void write(std::string_view request, grpc::WriteOptions options) {
    const grpc::ByteBuffer bytes = to_buffer(request);
    wait_until([&] { return !writing_; });
    if (ended_) throw_failure();
    writing_ = true;
    call_->Write(bytes, options, &writing_);
    wait_until([&] { return !writing_; });
    if (failure_) throw_failure();
  }

  std::string read() {
    wait_until([&] { return !arrived_.empty(); });
    if (arrived_.empty()) throw_failure();
    std::string bytes = to_bytes(arrived_.front(), server_);
    arrived_.pop_front();
    return bytes;
  }

  bool has_more() {
    wait_until([&] { return !arrived_.empty(); });
    return !arrived_.empty() || failure_;
  }

  void set_timeout(std::chrono::milliseconds timeout) { timeout_ = timeout; }

  void wait_for_end(const std::function<void()>& meanwhile) {
    wait_until([] { return false; }, meanwhile);
    if (failure_) throw_failure();
  }

  [[noreturn]] void fail(const Error& error) {
    cancel(error);
    arrived_.clear();
    throw_failure();
  }

 private:
  void cancel(const Error& error) {
    context_.TryCancel();
    failure_ = error;
    ended_ = true;
  }

  // Also returns if the call ends.
  void wait_until(auto condition, const std::function<void()>& meanwhile = {}) {
    const Deadline deadline(timeout_);
    while (!ended_ && !condition()) {
      void* tag = nullptr;
      bool ok = false;
      const auto wake =
          meanwhile ? std::min(deadline.time, Deadline(kMeanwhileInterval).time) : deadline.time;
      if (queue_.AsyncNext(&tag, &ok, reading_ ? wake : kAtOnce) == Queue::GOT_EVENT) {
        on_event(tag, ok);
      } else if (!reading_) {
        reading_ = true;
        call_->Read(&incoming_, &incoming_);
      } else if (wake < deadline.time) {
        meanwhile();
      } else {
        cancel(timed_out(server_, timeout_));
      }
    }
  }

  // Each operation's tag is the address of the member that it concerns.
  void on_event(const void* tag, bool ok) {
    if (tag == &writing_) {
      // After a failed write, the writer goes on waiting, for the status that explains it.
      writing_ = !ok;
    } else if (tag == &status_) {
      ended_ = true;
      if (!status_.ok()) failure_ = to_error(status_, context_, server_);
    } else if (ok) {
      reading_ = false;
      arrived_.emplace_back().Swap(&incoming_);
    } else {
      call_->Finish(&status_, &status_);
    }
  }

  [[noreturn]] void throw_failure() const {
    throw failure_.value_or(no_answer(server_, "it closed the stream"));
  }

  std::string server_;
  std::chrono::milliseconds timeout_;
  bool writing_ = false;
  bool reading_ = false;  // Stays true once a read has failed.
  bool ended_ = false;
  std::optional<Error> failure_;
  std::deque<grpc::ByteBuffer> arrived_;
  grpc::ByteBuffer incoming_;
  grpc::Status status_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call_;
  Queue queue_;  // Last, so that it drains while all that gRPC writes to is still there.
};

Stream::Stream(std::unique_ptr<State> state) : state_(std::move(state)) {}
Stream::Stream(Stream&&) noexcept = default;
Stream& Stream::operator=(Stream&&) noexcept = default;
Stream::~Stream() = default;

void Stream::write(const Message& request) { write(request.SerializeAsString()); }
void Stream::write(std::string_view request) { state_->write(request, {}); }

void Stream::read(Message& response) { decode(read(), response, state_->server()); }
std::string Stream::read() { return state_->read(); }

void Stream::write_last(const Message& request, std::chrono::milliseconds timeout) {
  state_->write(request.SerializeAsString(), grpc::WriteOptions().set_last_message());
  state_->set_timeout(timeout);
}

bool Stream::next(Message& response) {
  if (!state_->has_more()) return false;
  read(response);
  return true;
}

void Stream::wait_for_end(const std::function<void()>& meanwhile) {
  state_->wait_for_end(meanwhile);
}

void Stream::fail(const Error& error) { state_->fail(error); }

class Connection::State {
 public:
  explicit State(ClientOptions options)
      : options_(std::move(options)),
        address_(parse_address(options_.server)),
        authorization_(to_authorization(options_.token)),
        tls_(options_.tls ? TlsFiles::read(*options_.tls) : TlsFiles()) {}

  const ClientOptions& options() const { return options_; }

  void authorize(grpc::ClientContext& context) const {
    if (!authorization_.empty()) context.AddMetadata("authorization", authorization_);
  }

  // Calls start only on a connected channel. That is how kUnreachable can promise that nothing was
  // sent: gRPC's own UNAVAILABLE does not say on which side of the sending it arose.
  Channel connect(Queue& queue, const Deadline& deadline) {
    queue.poll_sockets();
    Channel channel = usable_channel();
    for (auto state = channel->GetState(true); state != GRPC_CHANNEL_READY;
         state = channel->GetState(true)) {
      if (state == GRPC_CHANNEL_TRANSIENT_FAILURE) {
        throw diagnose(options_, tls_, deadline.time).value_or(unreachable(""));
      }
      if (!channel->WaitForStateChange(state, deadline.time)) {
        throw unreachable(fmt::format(" within {} ms", deadline.timeout.count()));
      }
    }
    return channel;
  }

 private:
  // A channel that has failed sits out a back-off, even if the server is back. So it is replaced.
  Channel usable_channel() {
    const std::lock_guard lock(mutex_);
    if (!channel_ || channel_->GetState(false) == GRPC_CHANNEL_TRANSIENT_FAILURE) {
      channel_ = make_channel();
    }
    return channel_;
  }

  Channel make_channel() const {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, address_.local ? 0 : 1);
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
    arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
    // Otherwise all of a process's channels to one address share a connection.
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    // A long call has no deadline, and would wait for ever on a host that has vanished. Proxies
    // made with gRPC hang up on pings that come more often.
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 5 * 60 * 1000);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60 * 1000);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    if (!options_.tls) {
      return grpc::CreateCustomChannel(address_.target, grpc::InsecureChannelCredentials(),
                                       arguments);
    }
    const std::string& name = options_.tls->server_name;
    if (!name.empty()) arguments.SetSslTargetNameOverride(name);
    return grpc::CreateCustomChannel(
        address_.target, grpc::SslCredentials({tls_.roots, tls_.key, tls_.chain}), arguments);
  }

  Error unreachable(std::string_view detail) const {
    return {ErrorKind::kUnreachable, Reason::kUnknown,
            fmt::format("cannot reach {}{}. Is roostd running there?", options_.server, detail)};
  }

  const ClientOptions options_;
  const Address address_;
  const std::string authorization_;
  const TlsFiles tls_;
  std::mutex mutex_;
  Channel channel_;
};

Connection::Connection(const ClientOptions& options) : state_(std::make_unique<State>(options)) {
  // Never undone. Otherwise gRPC shuts down with its last channel, and if a write has recently
  // filled a socket, that waits up to ten seconds for a background poller.
  static std::once_flag once;
  std::call_once(once, grpc_init);
}

Connection::~Connection() = default;

Deadline Connection::deadline(const CallOptions& call) const {
  return Deadline(call.timeout.value_or(state_->options().timeout));
}

Call Connection::start(const std::string& method, const Message& request,
                       const Deadline& deadline) {
  return start(method, request.SerializeAsString(), deadline);
}

Call Connection::start(const std::string& method, std::string_view request,
                       const Deadline& deadline) {
  const grpc::ByteBuffer bytes = to_buffer(request);
  auto call = std::make_unique<Call::State>(state_->options().server, deadline.timeout);
  grpc::GenericStub stub(state_->connect(call->queue, deadline));
  state_->authorize(call->context);
  call->context.set_deadline(deadline.time);
  call->reader = stub.PrepareUnaryCall(&call->context, method, bytes, &call->queue);
  call->reader->StartCall();
  call->reader->Finish(&call->reply, &call->status, call.get());
  call->in_flight = true;
  return Call(std::move(call));
}

Stream Connection::open(const std::string& method, const Deadline& deadline) {
  auto stream = std::make_unique<Stream::State>(state_->options().server, deadline.timeout);
  state_->authorize(stream->context());
  stream->start(state_->connect(stream->queue(), deadline), method);
  return Stream(std::move(stream));
}

}  // namespace roost::detail
