#include "server/net/loop.h"

#include <pthread.h>
#include <spdlog/spdlog.h>

#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace roost::server {

Loop::Loop(const char* name, std::size_t number, storage::Database& database, Meter& meter,
           Background background)
    : number_(number),
      database_(database),
      meter_(meter),
      background_(std::move(background)),
      until_drained_(io_.get_executor()) {
  // Makes Asio open its own descriptors now, and not when they may have run out.
  const boost::asio::steady_timer reactor_user(io_);
  doorbell_->loop = this;
  thread_ = std::thread(&Loop::run, this, name);
}

Loop::~Loop() {
  const std::lock_guard lock(doorbell_->mutex);
  doorbell_->loop = nullptr;
}

void Loop::run(const char* name) {
  pthread_setname_np(pthread_self(), name);
  while (!io_.stopped()) {
    try {
      io_.run();
    } catch (const std::exception& failure) {  // Such as a lack of memory. The data is unharmed.
      spdlog::warn("a client could not be served: {}", failure.what());
    }
  }
}

void Loop::post(std::function<void()> job) { boost::asio::post(io_, std::move(job)); }

void Loop::drain() {
  post([this] {
    for (Peer* const peer : std::vector(peers_.begin(), peers_.end())) peer->drain();
    until_drained_.reset();
  });
}

void Loop::await_commit(std::shared_ptr<Peer> peer, const storage::Fence& fence) {
  waiters_.push_back({std::move(peer), fence});
  wanted_.raise(fence.sequence());
  if (will_ask_log_) return;
  post([this] { ask_log(); });
  will_ask_log_ = true;
}

void Loop::ask_log() {
  will_ask_log_ = false;
  database_.when_committed(wanted_, [doorbell = doorbell_] {
    const std::lock_guard lock(doorbell->mutex);
    if (Loop* const loop = doorbell->loop) loop->post([loop] { loop->wake_waiters(); });
  });
}

void Loop::wake_waiters() {
  waking_.swap(waiters_);
  for (Waiter& waiter : waking_) {
    if (database_.is_committed(waiter.fence)) {
      waiter.peer->on_committed();
    } else {
      waiters_.push_back(std::move(waiter));
    }
  }
  waking_.clear();
}

void Loop::hand_off(std::function<void()> job, std::function<void()> then) {
  // The guard keeps the loop running until the job is back.
  background_([this, away = std::move(job), back = std::move(then),
               guard = boost::asio::make_work_guard(io_)]() mutable {
    away();
    post([done = std::move(away), home = std::move(back)] { home(); });
  });
}

}  // namespace roost::server
