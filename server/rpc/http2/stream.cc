#include "server/rpc/http2/stream.h"

#include <fmt/format.h>

#include <boost/endian/conversion.hpp>

#include "server/rpc/http2/session.h"

namespace roost::server::http2 {
namespace {

// A message follows a byte that says whether it is compressed, and its length in four.
constexpr std::size_t kPrefixBytes = 5;
constexpr std::size_t kMostUnsentOfStream = 4 * storage::kMiB;

// Each move is paid for by as many bytes that were used, so moving takes linear time in all.
void drop_used(Bytes& bytes, std::size_t& used) {
  if (used >= bytes.size() - used) bytes.drop_front(std::exchange(used, 0));
}

}  // namespace

char* append_message(Bytes& messages, std::size_t size) {
  char* const start = messages.prepare(kPrefixBytes + size);
  start[0] = 0;
  boost::endian::store_big_u32(reinterpret_cast<unsigned char*>(start + 1),
                               static_cast<std::uint32_t>(size));
  messages.end_at(start + kPrefixBytes + size);
  return start + kPrefixBytes;
}

Stream::~Stream() {
  responder_.reset();
  session_.received_.give_back(unread().size() + taken_.size());
  session_.unsent_ -= unsent();
}

void Stream::wake() {
  if (!is_linked()) session_.awake_.push_back(*this);
}

void Stream::on_data(std::string_view bytes) {
  if (ignores_input_) return;
  if (session_.received_.take(bytes.size())) {
    incoming_.append(bytes);
    unacknowledged_ += bytes.size();
  } else {
    refuse(GRPC_STATUS_RESOURCE_EXHAUSTED,
           "the server holds too many large requests: try again, or send smaller ones");
  }
}

Stream::Input Stream::receive(std::size_t most_bytes) {
  session_.received_.give_back(taken_.size());
  taken_.drop_front(taken_.size());
  message_ = {};
  if (refusal_) return Input::kRefused;

  const std::string_view bytes = unread();
  if (bytes.size() < kPrefixBytes) return await_rest(0);
  if (bytes.front() != 0) {
    return refuse(GRPC_STATUS_UNIMPLEMENTED, "the server takes no compressed requests");
  }
  const std::size_t size =
      boost::endian::load_big_u32(reinterpret_cast<const unsigned char*>(&bytes[1]));
  if (size > most_bytes) {
    return refuse(GRPC_STATUS_RESOURCE_EXHAUSTED,
                  fmt::format("the request holds {} bytes, and the limit is {}", size, most_bytes));
  }
  if (bytes.size() < kPrefixBytes + size) return await_rest(size);
  take_message(kPrefixBytes + size);
  return Input::kMessage;
}

Stream::Input Stream::await_rest(std::size_t size) {
  if (has_input_ended_) {
    return unread().empty() ? Input::kEnd
                            : refuse(GRPC_STATUS_INTERNAL, "the last request is cut short");
  }
  if (size > Session::kWindowBytes / 2) {
    if (!session_.may_receive_large_message(*this)) return Input::kNothingYet;
    incoming_.prepare(kPrefixBytes + size - unread().size());  // Growing by steps would copy it.
  }
  reopen_window(0);
  return Input::kNothingYet;
}

void Stream::take_message(std::size_t size) {
  session_.end_large_message(*this);
  if (size == incoming_.size()) {
    std::swap(incoming_, taken_);
  } else {
    taken_.append(unread().substr(0, size));
    read_ += size;
    drop_used(incoming_, read_);
  }
  message_ = taken_.view().substr(kPrefixBytes);
  reopen_window(unread().size());
}

void Stream::reopen_window(std::size_t still_held) {
  if (has_input_ended_ || unacknowledged_ <= still_held) return;
  session_.acknowledge(*this, std::exchange(unacknowledged_, still_held) - still_held);
}

Stream::Input Stream::refuse(grpc_status_code code, std::string message) {
  ignore_input();
  refusal_ = {code, std::move(message)};
  return Input::kRefused;
}

void Stream::ignore_input() {
  session_.end_large_message(*this);
  session_.received_.give_back(unread().size());
  incoming_ = {};
  read_ = 0;
  ignores_input_ = true;
}

bool Stream::has_room(std::size_t also_held) {
  wants_room_ = unsent() + also_held >= kMostUnsentOfStream;
  return !wants_room_ && session_.has_room(*this);
}

void Stream::queue(Bytes& messages) {
  const std::size_t size = messages.size();
  if (outgoing_.size() == 0) {
    std::swap(outgoing_, messages);
  } else {
    outgoing_.append(messages.view());
    messages.drop_front(size);
  }
  session_.unsent_ += size;
}

void Stream::release(std::size_t bytes) {
  sendable_ += bytes;
  if (bytes > 0 && !is_closed_) session_.respond(*this);
}

void Stream::finish(Ending ending) {
  unlink();
  responder_.reset();
  ignore_input();
  session_.received_.give_back(std::exchange(taken_, {}).size());
  ending_ = std::move(ending);
}

void Stream::move_out(std::size_t size, Bytes& output) {
  output.append(outgoing_.view().substr(sent_, size));
  sent_ += size;
  sendable_ -= size;
  session_.unsent_ -= size;
  drop_used(outgoing_, sent_);
  if (std::exchange(wants_room_, false)) wake();
}

}  // namespace roost::server::http2
