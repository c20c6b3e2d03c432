#include "storage/routine.h"

#include <pthread.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>

namespace roost::storage {

Routine::Routine(const char* name, std::chrono::milliseconds shortest_rest,
                 std::function<void(const std::stop_token&)> work)
    : thread_([=, work = std::move(work)](const std::stop_token& stop) {
        using Steady = std::chrono::steady_clock;
        constexpr std::chrono::seconds kLongestRest(5);
        pthread_setname_np(pthread_self(), name);
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any stopping;
        Steady::duration rest = shortest_rest;
        while (!stopping.wait_for(lock, stop, rest, [&] { return stop.stop_requested(); })) {
          const Steady::time_point start = Steady::now();
          work(stop);
          rest = std::clamp<Steady::duration>(4 * (Steady::now() - start), shortest_rest,
                                              kLongestRest);
        }
      }) {}

}  // namespace roost::storage
