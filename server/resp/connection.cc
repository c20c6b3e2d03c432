#include "server/resp/connection.h"

#include <new>

#include "server/resp/session.h"

namespace roost::server::resp {
namespace {

constexpr std::size_t kMostBacklogOfStranger = 64 * kKiB;

// Moves bytes between a socket and a Session. Replies pass through three parcels: the one that is
// being filled, the one that is held for the log, and the one that is being sent. So the next
// requests are served while earlier ones wait.
class Connection final : public Channel {
 public:
  Connection(Loop& loop, const Accepted& accepted, Host& host, Pipeline& pipeline)
      : Channel(loop, accepted, Protocol::kOther),
        database_(host.database),
        session_(host, pipeline, address_of_peer()) {}

 private:
  void on_input() override { is_hungry_ = false; }

  void advance() override {
    if (can_serve()) serve();
    pass_replies_on();
    if (is_away_ || !is_open()) return;
    if (can_serve()) ask_for_turn();
    if (is_closing()) {
      if (filling_->is_empty() && held_->is_empty() && sending_->is_empty()) close(is_hungry_);
      inbox_.consume(inbox_.unserved().size());
    }
    if (is_closing() || wants_requests()) read();
  }

  bool is_closing() const { return is_done_ || is_draining(); }

  bool can_serve() const {
    return is_open() && !is_closing() && !is_away_ && !is_hungry_ && !awaits_turn() &&
           !is_backed_up();
  }

  bool is_backed_up() const {
    return filling_->weight() + held_->weight() + sending_->weight() - sent_so_far() >=
           (session_.is_authenticated() ? kMaxBacklogBytes : kMostBacklogOfStranger);
  }

  bool wants_requests() const {
    return is_hungry_ || (is_backed_up() && session_.is_authenticated() &&
                          inbox_.unserved().size() < kMaxReadAheadBytes);
  }

  void serve() {
    const auto [consumed, next] = session_.serve(inbox_.unserved(), *filling_);
    inbox_.consume(consumed);
    loop_.meter().take(session_.tally());
    if (session_.is_authenticated()) accept_peer();
    if (next == Session::Next::kServe) return;
    if (next == Session::Next::kBackground) {
      go_away();
    } else if (next == Session::Next::kClose || has_input_ended()) {
      is_done_ = true;
    } else {
      is_hungry_ = true;
    }
  }

  // Until it is back, the session, the parcel that is being filled and the inbox are the job's.
  void go_away() {
    const auto job = [this] {
      try {
        session_.finish_slowly(*filling_);
      } catch (const std::bad_alloc&) {
        has_job_failed_ = true;
      }
    };
    hand_off(job, [this] {
      is_away_ = false;
      loop_.meter().take(session_.tally());
      if (has_job_failed_) hang_up();
    });
    is_away_ = true;
  }

  void pass_replies_on() {
    hold_filled();
    while (send(sending_->bytes) && !held_->is_empty() && !awaits_log()) {
      std::swap(held_, sending_);
      sending_->release(loop_.meter());
      hold_filled();
    }
  }

  void hold_filled() {
    if (is_away_ || !is_open() || !held_->is_empty() || filling_->is_empty()) return;
    std::swap(filling_, held_);
    if (!database_.is_committed(held_->fence)) await_commit(held_->fence);
  }

  const storage::Database& database_;
  Session session_;

  std::array<Parcel, 3> parcels_;
  Parcel* filling_ = &std::get<0>(parcels_);
  Parcel* held_ = &std::get<1>(parcels_);
  Parcel* sending_ = &std::get<2>(parcels_);

  bool is_hungry_ = false;  // The inbox holds no whole request.
  bool is_done_ = false;    // It will serve no more requests.
  bool is_away_ = false;
  bool has_job_failed_ = false;
};

}  // namespace

std::shared_ptr<Channel> make_connection(Loop& loop, const Accepted& accepted, Host& host,
                                         Pipeline& pipeline) {
  return std::make_shared<Connection>(loop, accepted, host, pipeline);
}

}  // namespace roost::server::resp
