#include "server/rpc/connection.h"

#include <optional>

#include "server/rpc/http2/session.h"
#include "server/rpc/running_call.h"

namespace roost::server {
namespace {

// Moves bytes between a socket and an HTTP/2 session, and lends the session's calls its loop.
class RpcConnection final : public Channel, private Carrier {
 public:
  RpcConnection(Loop& loop, const Accepted& accepted, const Host& host, const Methods& methods,
                http2::Budget& budget)
      : Channel(loop, accepted, Protocol::kHttp2), session_(budget, [&](http2::Stream& stream) {
          return begin_call(host, methods, *this, stream);
        }) {}

 private:
  // Of steps, for each call. Then other connections have their turn.
  static constexpr int kMostRoundsInTurn = 16;

  void advance() override {
    if (has_input_ended()) hang_up();
    if (is_open()) take_input();
    if (!is_open()) session_.abandon();
    if (is_holding_ && !awaits_log()) session_.wake_all();
    for (int round = 0; round < kMostRoundsInTurn && session_.has_work(); ++round) session_.run();
    ask_log();
    send_output();
    if (!is_open()) session_.abandon();
    if (session_.has_work()) ask_for_turn();
    if (is_open() && session_.wants_input()) read();
  }

  void take_input() {
    // The server speaks first, so that a client of another protocol can tell what it has reached.
    if (!session_.is_greeted()) send_output();
    session_.receive(inbox_.unserved());
    inbox_.consume(inbox_.unserved().size());
    if (session_.is_greeted()) accept_peer();
    if (is_draining() && !is_going_away_) {
      is_going_away_ = true;
      was_idle_ = !session_.has_calls();
      session_.go_away();
      session_.wake_all();
    }
  }

  void send_output() {
    while (send(output_)) {
      if (session_.send(output_)) continue;
      if (session_.is_over()) close(was_idle_);
      return;
    }
  }

  // All calls that are held share one wait, and whoever is still held after it asks again.
  void ask_log() {
    if (awaits_log()) return;
    is_holding_ = wanted_.has_value();
    if (is_holding_) await_commit(*std::exchange(wanted_, std::nullopt));
  }

  Meter& meter() const override { return loop_.meter(); }
  bool is_stopping() const override { return is_draining(); }

  void hold_for(const storage::Fence& fence) override {
    if (awaits_log()) return;
    if (!wanted_) wanted_ = fence;
    wanted_->raise(fence.sequence());
  }

  void in_background(std::function<void()> job, std::function<void()> then) override {
    hand_off(std::move(job), std::move(then));
  }

  http2::Session session_;
  Bytes output_;
  std::optional<storage::Fence> wanted_;
  bool is_holding_ = false;
  bool is_going_away_ = false;
  bool was_idle_ = false;  // When the server began to stop.
};

}  // namespace

std::shared_ptr<Channel> make_rpc_connection(Loop& loop, const Accepted& accepted, const Host& host,
                                             const Methods& methods, http2::Budget& budget) {
  return std::make_shared<RpcConnection>(loop, accepted, host, methods, budget);
}

}  // namespace roost::server
