#include "client/bench/reports/summary.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "client/cli/json_object.h"
#include "client/cli/units.h"

namespace roost::bench {
namespace {

using Seconds = std::chrono::duration<double>;

constexpr double kSaturatedLoad = 0.9;

double rounded(double number, double scale) { return std::round(number * scale) / scale; }

double microseconds(std::chrono::duration<double, std::micro> latency) {
  return rounded(latency.count(), 10);
}

std::string_view name_of(Distribution distribution) {
  return distribution == Distribution::kZipf ? "zipf" : "uniform";
}

bool wants_misses(const Settings& settings) {
  return settings.workload.population == Population::kAbsent;
}

std::string describe_workload(const Settings& settings) {
  const Mix& mix = settings.workload;
  const std::string place = settings.protocol == Protocol::kResp
                                ? fmt::format("{} over RESP", mix.name)
                                : fmt::format("{} on {}", mix.name, to_string(settings.engine));
  if (mix.unions > 0) {
    return fmt::format("{}, {}", place, cli::format_count(settings.keys, "element"));
  }
  std::string text = fmt::format("{}, {}, {}-byte values", place,
                                 cli::format_count(settings.keys, "key"), settings.value_size);
  if (mix.inserts < 100) text += fmt::format(", {}", name_of(mix.distribution));
  if (mix.needs_order()) text += fmt::format(", up to {} in a range", settings.range_length);
  return text;
}

std::string describe_load(const Settings& settings) {
  const auto& [connections, threads, depth] = settings.concurrency;
  std::string text =
      fmt::format("connections {}, threads {}, depth {}", connections, threads, depth);
  if (settings.plan.rate)
    text += fmt::format(", {} due per second", format_rate(*settings.plan.rate));
  if (settings.client.tls) text += ", TLS";
  return text;
}

}  // namespace

std::string format_latency(Seconds latency) {
  const double seconds = latency.count();
  if (seconds < 999.5e-6) return fmt::format("{:.3g} us", seconds * 1e6);
  if (seconds < 999.5e-3) return fmt::format("{:.3g} ms", seconds * 1e3);
  return seconds < 999.5 ? fmt::format("{:.3g} s", seconds) : fmt::format("{:.0f} s", seconds);
}

std::string format_rate(double rate) {
  if (rate < 100) return fmt::format("{:.3g}", rate);
  return cli::format_count(static_cast<std::uint64_t>(std::llround(rate)));
}

std::vector<Fact> facts(const Settings& settings, const Measurement& measurement) {
  const Tally& tally = measurement.tally;
  const auto at = [&](double percent) {
    return format_latency(measurement.latencies().percentile(percent));
  };
  return {
      {"workload", describe_workload(settings)},
      {"load", describe_load(settings)},
      {"throughput",
       fmt::format("{} per second ({} in {:.2f} s)", format_rate(measurement.rate()),
                   cli::format_count(measurement.operations()), measurement.seconds())},
      {"latency",
       fmt::format("p50 {}, p99 {}, p99.9 {}, max {}", at(50), at(99), at(99.9), at(100))},
      {"faults", fmt::format("{} errors, {} misses, {} wrong answers", tally.errors, tally.misses,
                             tally.wrong_answers)},
  };
}

std::vector<std::string> warnings(const Settings& settings, const Measurement& measurement) {
  std::vector<std::string> all;
  if (measurement.load() >= kSaturatedLoad) {
    all.push_back(
        fmt::format("a thread of roost-bench was busy {:.0f}% of the time, so it may be the "
                    "bottleneck, and the "
                    "server faster than it seems. Give it more cores and --threads.",
                    100 * measurement.load()));
  }
  // A run of a few milliseconds falls short by the wait for its last answer alone.
  const double rate = settings.plan.rate.value_or(0);
  const double owed = rate * (0.95 * measurement.seconds() - 0.05);
  if (static_cast<double>(measurement.operations()) < owed) {
    all.push_back(fmt::format(
        "only {} of the {} operations due per second were answered, so latency grew with the "
        "backlog. Lower --rate, or raise --connections or --depth.",
        format_rate(measurement.rate()), format_rate(rate)));
  }
  if (measurement.unsent > 0) {
    all.push_back(fmt::format("it gave up {}, whose latency is not counted.",
                              cli::format_count(measurement.unsent, "overdue operation")));
  }
  return all;
}

std::string text_report(const Settings& settings, const Measurement& measurement) {
  std::string report;
  for (const auto& [label, text] : facts(settings, measurement)) {
    report += fmt::format("{:12}{}\n", label, text);
  }
  return report;
}

std::string json_report(const Settings& settings, const Measurement& measurement) {
  const bool resp = settings.protocol == Protocol::kResp;
  cli::JsonObject json;
  json.bytes("protocol", resp ? "resp" : "grpc").bytes("workload", settings.workload.name);
  if (!resp) json.bytes("engine", to_string(settings.engine));
  json.bytes("distribution", name_of(settings.workload.distribution))
      .number("keys", settings.keys)
      .number("value_size", settings.value_size)
      .number("connections", settings.concurrency.connections)
      .number("threads", settings.concurrency.threads)
      .number("depth", settings.concurrency.depth);
  if (settings.plan.rate) json.number("rate", *settings.plan.rate);

  const Tally& tally = measurement.tally;
  const Histogram& latencies = measurement.latencies();
  // Where every key is absent, any other answer is a fault.
  const std::uint64_t answered = measurement.operations();
  const std::uint64_t misses =
      wants_misses(settings) ? answered - std::min(answered, tally.faults()) : tally.misses;
  json.number("warm_up_seconds", Seconds(settings.warm_up).count())
      .number("seconds", rounded(measurement.seconds(), 1e6))
      .number("operations", answered)
      .number("ops_per_second", rounded(measurement.rate(), 1e3))
      .number("p50_us", microseconds(latencies.percentile(50)))
      .number("p90_us", microseconds(latencies.percentile(90)))
      .number("p99_us", microseconds(latencies.percentile(99)))
      .number("p999_us", microseconds(latencies.percentile(99.9)))
      .number("p9999_us", microseconds(latencies.percentile(99.99)))
      .number("max_us", microseconds(latencies.max()))
      .number("errors", tally.errors)
      .number("misses", misses)
      .number("wrong_answers", tally.wrong_answers)
      .number("unsent", measurement.unsent)
      .number("client_busy", rounded(measurement.load(), 1e3));
  return json.str() + '\n';
}

std::string progress_text(std::string_view activity, const Plan& plan, const Glance& glance) {
  const auto operations = static_cast<double>(glance.operations);
  const double done = std::max(Seconds(glance.elapsed) / plan.duration,
                               operations / static_cast<double>(plan.operations));
  return fmt::format("{}: {:.0f}%, {} per second, p99 {}", activity, 100 * std::min(done, 1.0),
                     format_rate(operations / Seconds(glance.elapsed).count()),
                     format_latency(glance.p99));
}

}  // namespace roost::bench
