#include "client/bench/report.h"

#include <fmt/core.h>

namespace roost::bench {
namespace {

double microseconds(std::chrono::duration<double, std::micro> latency) { return latency.count(); }

std::string fill_in(std::string_view form, const Settings& settings,
                    const Measurement& measurement) {
  const Tally& tally = measurement.tally;
  const Histogram& latencies = tally.latencies;
  const double seconds = measurement.elapsed.count();
  return fmt::format(
      fmt::runtime(form), fmt::arg("workload", to_string(settings.workload)),
      fmt::arg("engine", to_string(settings.engine)), fmt::arg("keys", settings.keys),
      fmt::arg("value_size", settings.value_size), fmt::arg("connections", settings.connections),
      fmt::arg("threads", settings.threads), fmt::arg("depth", settings.depth),
      fmt::arg("seconds", seconds), fmt::arg("operations", latencies.count()),
      fmt::arg("rate", static_cast<double>(latencies.count()) / seconds),
      fmt::arg("p50", microseconds(latencies.percentile(50))),
      fmt::arg("p99", microseconds(latencies.percentile(99))),
      fmt::arg("p999", microseconds(latencies.percentile(99.9))),
      fmt::arg("max", microseconds(latencies.max())), fmt::arg("errors", tally.errors),
      fmt::arg("misses", tally.misses), fmt::arg("wrong", tally.wrong_answers));
}

}  // namespace

std::string text_report(const Settings& settings, const Measurement& measurement) {
  const std::string_view data =
      settings.workload == WorkloadKind::kUnion
          ? "workload    {workload} on {engine}, {keys} elements\n"
          : "workload    {workload} on {engine}, {keys} keys, {value_size}-byte values\n";
  return fill_in(data, settings, measurement) +
         fill_in(
             "load        connections {connections}, threads {threads}, depth {depth}\n"
             "throughput  {rate:.0f} per second ({operations} in {seconds:.2f} s)\n"
             "latency     p50 {p50:.0f} us, p99 {p99:.0f} us, p99.9 {p999:.0f} us, max {max:.0f} "
             "us\n"
             "faults      {errors} errors, {misses} misses, {wrong} wrong answers\n",
             settings, measurement);
}

std::string json_report(const Settings& settings, const Measurement& measurement) {
  return fill_in(
      R"({{"workload":"{workload}","engine":"{engine}","keys":{keys},"value_size":{value_size},)"
      R"("connections":{connections},"threads":{threads},"depth":{depth},)"
      R"("seconds":{seconds:.6f},"operations":{operations},"ops_per_second":{rate:.1f},)"
      R"("p50_us":{p50:.1f},"p99_us":{p99:.1f},"p999_us":{p999:.1f},"max_us":{max:.1f},)"
      R"("errors":{errors},"misses":{misses},"wrong_answers":{wrong}}})"
      "\n",
      settings, measurement);
}

}  // namespace roost::bench
