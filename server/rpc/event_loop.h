#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/completion_queue.h>

#include <boost/intrusive/list.hpp>
#include <functional>
#include <memory>
#include <thread>

#include "server/rpc/route_table.h"

namespace roost::server {

// A tag on a completion queue: what to do when an operation ends.
class Event {
 public:
  template <auto method, class Owner>
  static Event of(Owner* owner) {
    return {owner, [](void* self, bool ok) { (static_cast<Owner*>(self)->*method)(ok); }};
  }

  void fire(bool ok) const { function_(owner_, ok); }

 private:
  Event(void* owner, void (*function)(void*, bool)) : owner_(owner), function_(function) {}

  void* owner_;
  void (*function_)(void*, bool);
};

// Brings an event from any thread to a loop's. Once the event has fired, the bell may be rung
// again or destroyed.
class Bell {
 public:
  Bell(grpc::CompletionQueue& queue, Event event) : queue_(queue), event_(event) {}
  void ring() { alarm_.Set(&queue_, gpr_inf_past(GPR_CLOCK_MONOTONIC), &event_); }

 private:
  grpc::CompletionQueue& queue_;
  Event event_;
  grpc::Alarm alarm_;
};

// A call, from when it is awaited until gRPC is done with it. It then deletes itself.
class Tenant : public boost::intrusive::list_base_hook<
                   boost::intrusive::link_mode<boost::intrusive::auto_unlink>> {
 public:
  virtual ~Tenant() = default;
  // The server is stopping: answer what has begun, and take on nothing new.
  virtual void drain() {}
};

// Runs a job on a thread that may wait.
using Background = std::function<void(std::function<void()>)>;

// One serving thread and its completion queue. A call stays on the loop that accepted it.
class EventLoop {
 public:
  EventLoop(std::unique_ptr<grpc::ServerCompletionQueue> queue, const Host& host,
            Background background);
  ~EventLoop();

  void start();
  void drain() { drain_bell_.ring(); }
  // Waits for every call to end, so drain the loop and shut the server down first.
  void join() { thread_.join(); }

  // The rest is for calls, on the loop's thread or before it starts.

  void adopt(Tenant& tenant) { tenants_.push_back(tenant); }
  bool is_draining() const { return draining_; }
  grpc::ServerCompletionQueue& queue() const { return *queue_; }
  const Host& host() const { return host_; }
  Meter& meter() const { return meter_; }
  void in_background(std::function<void()> job) const { background_(std::move(job)); }

 private:
  void run();
  void on_drain(bool ok);

  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  const Host& host_;
  Meter& meter_ = host_.traffic.add_meter();
  const Background background_;
  boost::intrusive::list<Tenant, boost::intrusive::constant_time_size<false>> tenants_;
  bool draining_ = false;
  Bell drain_bell_;
  std::thread thread_;
};

}  // namespace roost::server
