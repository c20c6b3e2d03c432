#include "server/net/crew.h"

#include <boost/asio/post.hpp>
#include <boost/asio/thread_pool.hpp>
#include <deque>
#include <optional>
#include <utility>

#include "server/net/loop.h"

namespace roost::server {

struct Crew::State {
  static constexpr std::size_t kBackgroundThreads = 4;

  Opener open;
  std::deque<Loop> loops;
  std::size_t next_loop = 0;  // For the listener's thread.
  boost::asio::thread_pool background{kBackgroundThreads};
  std::optional<Listener> listener;
  bool is_draining = false;
};

Crew::Crew(const char* name, unsigned threads, storage::Database& database, Traffic& traffic)
    : state_(std::make_unique<State>()) {
  const auto background = [pool = &state_->background](std::function<void()> job) {
    boost::asio::post(*pool, std::move(job));
  };
  for (unsigned number = 0; number < threads; ++number) {
    state_->loops.emplace_back(name, number, database, traffic.add_meter(), background);
  }
}

// A job that has come back may still hold on to its loop, so the pool ends before they go.
// NOLINTNEXTLINE(bugprone-exception-escape): if it cannot stop its threads, the process must end.
Crew::~Crew() {
  drain();
  for (Loop& loop : state_->loops) loop.join();
  state_->background.join();
}

void Crew::listen(const Address& address, Connections& connections, Opener open) {
  State& state = *state_;
  state.open = std::move(open);
  state.listener.emplace(address, connections, [&state](const Accepted& accepted) {
    Loop& loop = state.loops[state.next_loop++ % state.loops.size()];
    loop.post([&state, &loop, accepted] { state.open(loop, accepted); });
  });
}

const Address& Crew::address() const { return state_->listener->address(); }

void Crew::drain() {
  if (std::exchange(state_->is_draining, true)) return;
  state_->listener.reset();
  for (Loop& loop : state_->loops) loop.drain();
}

}  // namespace roost::server
