#include "server/rpc/event_loop.h"

#include <pthread.h>

namespace roost::server {

EventLoop::EventLoop(std::unique_ptr<grpc::ServerCompletionQueue> queue, const Host& host,
                     Background background)
    : queue_(std::move(queue)),
      host_(host),
      background_(std::move(background)),
      drain_bell_(*queue_, Event::of<&EventLoop::on_drain>(this)) {}

EventLoop::~EventLoop() {
  queue_->Shutdown();
  void* tag = nullptr;
  bool ok = false;
  while (queue_->Next(&tag, &ok)) {
  }
}

void EventLoop::start() { thread_ = std::thread(&EventLoop::run, this); }

void EventLoop::run() {
  pthread_setname_np(pthread_self(), "rpc");
  void* tag = nullptr;
  bool ok = false;
  while (!(draining_ && tenants_.empty()) && queue_->Next(&tag, &ok)) {
    static_cast<const Event*>(tag)->fire(ok);
  }
}

void EventLoop::on_drain(bool /*ok*/) {
  draining_ = true;
  for (auto next = tenants_.begin(); next != tenants_.end();) (next++)->drain();
}

}  // namespace roost::server
