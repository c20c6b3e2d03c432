#pragma once

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_set>
#include <vector>

#include "server/metrics/traffic.h"
#include "storage/database.h"

namespace roost::server {

// A connection, as its loop sees it. It lives for as long as a step of it is pending.
class Peer {
 public:
  virtual ~Peer() = default;
  virtual void on_committed() = 0;
  // The server is stopping: send what has been answered, and take on nothing new.
  virtual void drain() = 0;
};

// One serving thread. A connection stays on the loop that it was given to.
class Loop {
 public:
  // Runs a job on a thread that may wait.
  using Background = std::function<void(std::function<void()>)>;

  Loop(const char* name, std::size_t number, storage::Database& database, Meter& meter,
       Background background);
  ~Loop();

  // These three are for any thread.
  void post(std::function<void()> job);
  void drain();
  // Waits for every connection to end, so drain it first.
  void join() { thread_.join(); }

  // The rest is for connections, on the loop's thread.

  boost::asio::io_context& io() { return io_; }
  std::size_t number() const { return number_; }  // Among the loops of its front end.
  Meter& meter() const { return meter_; }

  void enter(Peer& peer) { peers_.insert(&peer); }
  void leave(Peer& peer) { peers_.erase(&peer); }

  // Calls on_committed() once. All who ask in one round of the loop share one wake-up.
  void await_commit(std::shared_ptr<Peer> peer, const storage::Fence& fence);
  // Runs `job` in the background, and `then` back here, where both are destroyed.
  void hand_off(std::function<void()> job, std::function<void()> then);

 private:
  struct Waiter {
    std::shared_ptr<Peer> peer;
    storage::Fence fence;
  };
  // The log may call back after the loop is gone.
  struct Doorbell {
    std::mutex mutex;
    Loop* loop;
  };

  void run(const char* name);
  void ask_log();
  void wake_waiters();

  const std::size_t number_;
  storage::Database& database_;
  Meter& meter_;
  const Background background_;
  std::unordered_set<Peer*> peers_;
  // Other threads only post to it, so its sockets and timers need no locks.
  boost::asio::io_context io_{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
  boost::asio::executor_work_guard<boost::asio::io_context::executor_type> until_drained_;
  std::vector<Waiter> waiters_;
  std::vector<Waiter> waking_;
  storage::Fence wanted_;
  bool will_ask_log_ = false;
  const std::shared_ptr<Doorbell> doorbell_ = std::make_shared<Doorbell>();
  std::thread thread_;
};

}  // namespace roost::server
