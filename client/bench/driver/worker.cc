#include "client/bench/driver/worker.h"

#include <algorithm>

namespace roost::bench {

class Worker::Run {
 public:
  Run(Worker& worker, Shift& shift, Workload& workload, const Pacer& pacer, Clock::time_point start)
      : worker_(worker), shift_(shift), workload_(workload), pacer_(pacer), now_(start) {
    for (Lane& lane : worker.lanes_) idle_.push_back(&lane);
    begin_tick();
  }

  // Returns how long it waited.
  Clock::duration complete() {
    Clock::duration waited{};
    for (dispatch(); idle_.size() < worker_.lanes_.size() || !pacer_.finished(now_); dispatch()) {
      const Clock::time_point asleep = Clock::now();
      const auto alarm = idle_.empty() ? std::nullopt : pacer_.next_time();
      const auto events = worker_.poller_.wait(Timeline::kFinestWidth, alarm);
      read_clock();
      waited += now_ - asleep;
      for (const epoll_event& event : events) {
        if (event.data.ptr != nullptr) serve(*static_cast<Lane*>(event.data.ptr));
      }
      if (shift_.stopped) pacer_.stop();
    }
    const std::lock_guard lock(shift_.mutex);
    shift_.measurement.timeline.add(tick_ - shift_.origin, latencies_);
    shift_.measurement.tally.merge(workload_.tally());
    shift_.measurement.unsent += pacer_.unsent();
    return waited;
  }

 private:
  void dispatch() {
    while (!idle_.empty()) {
      const std::uint64_t count = std::min<std::uint64_t>(pacer_.available(now_), worker_.depth_);
      if (count == 0) return;
      Lane& lane = *idle_.front();
      idle_.pop_front();
      lane.steps.resize(count);
      workload_.choose(lane.steps);
      pacer_.take(lane.steps, Clock::now());
      send(lane);
    }
  }

  void send(Lane& lane) {
    lane.sent = now_;
    lane.link.wire().ask(lane.steps, workload_);
    flush(lane);
  }

  void flush(Lane& lane) {
    const bool blocked = !lane.link.flush();
    if (std::exchange(lane.blocked, blocked) != blocked) {
      worker_.poller_.watch_output(lane.link.descriptor(), &lane, blocked);
    }
  }

  void serve(Lane& lane) {
    lane.link.fill(worker_.buffer_);
    if (!lane.steps.empty() && lane.link.wire().idle()) {
      read_clock();
      record(lane.steps);
      if (lane.steps.empty()) {
        idle_.push_back(&lane);
        dispatch();
      } else {
        send(lane);
      }
    }
    flush(lane);
  }

  // Leaves in `steps` only the puts that are to follow them.
  void record(std::vector<Step>& steps) {
    Clock::time_point due = steps.front().due;
    std::uint64_t alike = 0;
    std::size_t kept = 0;
    for (const Step& step : steps) {
      if (step.then_put) {
        steps[kept++] = {.kind = Step::Kind::kPut,
                         .edition = Edition::kWritten,
                         .index = step.index,
                         .due = step.due};
        continue;
      }
      if (step.due != due) record(std::exchange(due, step.due), std::exchange(alike, 0));
      ++alike;
    }
    record(due, alike);
    steps.resize(kept);
  }

  void record(Clock::time_point due, std::uint64_t count) {
    if (count > 0) latencies_.record(now_ - due, count);
  }

  void read_clock() {
    now_ = Clock::now();
    if (now_ < tick_ + Timeline::kFinestWidth) return;
    end_tick();
    begin_tick();
  }

  void begin_tick() { tick_ = now_ - (now_ - shift_.origin) % Timeline::kFinestWidth; }

  // Judges timeouts by the tick's start, so that a pause of this process is not blamed on the
  // server.
  void end_tick() {
    const ClientOptions& options = worker_.destination_.settings.client;
    for (const Lane& lane : worker_.lanes_) {
      if (!lane.steps.empty() && tick_ - lane.sent > options.timeout) throw timed_out(options);
    }
    const std::lock_guard lock(shift_.mutex);
    shift_.measurement.timeline.add(tick_ - shift_.origin, latencies_);
    latencies_ = {};
  }

  Worker& worker_;
  Shift& shift_;
  Workload& workload_;
  Pacer pacer_;
  Clock::time_point now_;
  Clock::time_point tick_;  // The start of the stretch that `latencies_` is for.
  Histogram latencies_;
  std::deque<Lane*> idle_;
};

Worker::Worker(Destination destination, std::size_t depth)
    : destination_(std::move(destination)), depth_(depth), buffer_(256 * 1024) {}

void Worker::connect(const Endpoint& endpoint, MakeWire make_wire) {
  lanes_.push_back({.link = Link::open(endpoint, make_wire(destination_))});
  poller_.add(lanes_.back().link.descriptor(), &lanes_.back());
}

Clock::duration Worker::run(Shift& shift, const Plan& plan, std::size_t thread, std::size_t threads,
                            Workload& workload) {
  const Clock::time_point start = Clock::now();
  const Pacer pacer(plan, thread, threads, start);
  const Clock::duration waited = Run(*this, shift, workload, pacer, start).complete();
  return Clock::now() - start - waited;
}

}  // namespace roost::bench
