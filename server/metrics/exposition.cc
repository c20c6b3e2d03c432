#include "server/metrics/exposition.h"

#include <prometheus/text_serializer.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "server/errors.h"
#include "server/metrics/process.h"
#include "storage/engines.h"

namespace roost::server {
namespace {

using prometheus::MetricType;
using Labels = std::vector<prometheus::ClientMetric::Label>;

class Families {
 public:
  prometheus::ClientMetric& add(const char* name, const char* help, MetricType type,
                                Labels labels) {
    auto family = std::ranges::find(families_, name, &prometheus::MetricFamily::name);
    if (family == families_.end()) family = families_.insert(family, {name, help, type, {}});
    prometheus::ClientMetric& series = family->metric.emplace_back();
    series.label = std::move(labels);
    return series;
  }
  void counter(const char* name, const char* help, auto value, const Labels& labels = {}) {
    add(name, help, MetricType::Counter, labels).counter.value = static_cast<double>(value);
  }
  void gauge(const char* name, const char* help, auto value, const Labels& labels = {}) {
    add(name, help, MetricType::Gauge, labels).gauge.value = static_cast<double>(value);
  }

  std::string text() const { return prometheus::TextSerializer().Serialize(families_); }

 private:
  std::vector<prometheus::MetricFamily> families_;
};

double unix_seconds(std::chrono::system_clock::time_point time) {
  return std::chrono::duration<double>(time.time_since_epoch()).count();
}

std::string reason_label(std::size_t reason) {
  constexpr std::string_view kPrefix = "ERROR_REASON_";
  const v1::ErrorReason wire = to_wire(static_cast<storage::Reason>(reason)).reason;
  return v1::ErrorReason_Name(wire).substr(kPrefix.size());
}

void expose_calls(Families& out, const Totals::Latency& latency, const Labels& labels) {
  const std::uint64_t calls = std::reduce(latency.buckets.begin(), latency.buckets.end());
  out.counter("roost_calls_total", "Requests answered. Each message of a stream is one.", calls,
              labels);
  if (calls == 0) return;  // Most methods are never called, and a histogram is many series.
  auto& histogram = out.add("roost_call_duration_seconds",
                            "From taking up a request until its reply is committed and released.",
                            MetricType::Histogram, labels)
                        .histogram;
  histogram.sample_sum = static_cast<double>(latency.nanoseconds) / 1e9;
  for (std::size_t at = 0; at < latency.buckets.size(); ++at) {
    histogram.sample_count += latency.buckets[at];
    histogram.bucket.push_back(
        {histogram.sample_count, at < kLatencyBoundsUs.size()
                                     ? static_cast<double>(kLatencyBoundsUs[at]) / 1e6
                                     : std::numeric_limits<double>::infinity()});
  }
}

void expose_traffic(Families& out, const Traffic& traffic) {
  const Totals totals = traffic.totals();
  const Labels::value_type protocol{"protocol", traffic.protocol()};
  for (std::size_t kind = 0; kind < kOperationNames.size(); ++kind) {
    out.counter("roost_operations_total", "Operations on keys and elements, in batches too.",
                totals.operations[kind], {protocol, {"kind", std::string(kOperationNames[kind])}});
  }
  for (std::size_t reason = 0; reason < kReasonCount; ++reason) {
    out.counter("roost_errors_total", "Calls that failed, and operations refused in batches.",
                totals.errors[reason], {protocol, {"reason", reason_label(reason)}});
  }
  for (std::size_t method = 0; method < totals.methods.size(); ++method) {
    expose_calls(out, totals.methods[method], {protocol, {"method", traffic.methods()[method]}});
  }
  const Connections& connections = traffic.connections();
  out.gauge("roost_connections", "Open connections.", connections.open(), {protocol});
  out.gauge("roost_connections_limit", "The most that may be open.", connections.limit(),
            {protocol});
  out.counter("roost_connections_refused_total", "Connections closed for being over the limit.",
              connections.refused(), {protocol});
}

void expose_census(Families& out, Census census) {
  for (std::uint8_t number = 1;; ++number) {
    const storage::EngineKind engine{number};
    const Labels labels{{"engine", std::string(storage::name_of(engine))}};
    if (labels[0].value.empty()) break;
    const Census::Share& share = census.engines[engine];
    out.gauge("roost_dictionaries", "Dictionaries and forests.", share.dictionaries, labels);
    out.gauge("roost_keys", "Their keys or elements.", share.keys, labels);
    out.gauge("roost_engine_memory_bytes", "Their memory.", share.memory_bytes, labels);
  }
  out.gauge("roost_census_age_seconds", "Since the count behind the metrics by engine began.",
            seconds_since(census.began));
}

void expose_storage(Families& out, const storage::Database& database) {
  const storage::Memory& memory = database.memory();
  out.gauge("roost_memory_used_bytes", "What counts against --max-memory.", memory.used());
  if (memory.limit() != storage::Memory::kUnlimited) {
    out.gauge("roost_memory_limit_bytes", "--max-memory.", memory.limit());
  }
  out.gauge("roost_durability_info", "--durability.", 1,
            {{"durability", std::string(name_of(database.durability()))}});

  const storage::DiskUse disk = database.disk_use();
  out.gauge("roost_disk_full", "1 while writes are refused for want of disk.", disk.is_full);
  out.gauge("roost_log_bytes", "The log that a restart would replay.", disk.log_bytes);
  out.counter("roost_log_appended_bytes_total", "Appended to the log.", disk.appended_bytes);
  out.gauge("roost_checkpoint_bytes", "The size of the checkpoint.", disk.checkpoint_bytes);

  const storage::CheckpointTally checkpoints = database.checkpoints();
  out.counter("roost_checkpoints_total", "Checkpoints that succeeded.", checkpoints.done);
  out.counter("roost_checkpoint_failures_total", "Checkpoints that failed.", checkpoints.failed);
  out.gauge("roost_checkpoint_running", "1 while one is written.", checkpoints.running);
  out.gauge("roost_checkpoint_failing", "1 if the last one failed.", checkpoints.last_failed);
  if (checkpoints.done > 0) {
    out.gauge("roost_checkpoint_last_success_timestamp_seconds", "When the last good one ended.",
              unix_seconds(checkpoints.last_success));
    out.gauge("roost_checkpoint_last_duration_seconds", "How long the last good one took.",
              checkpoints.last_seconds);
  }

  const storage::ShelfUse shelf = database.shelf_use();
  out.gauge("roost_snapshot_versions", "Versions that are kept, of all snapshots.", shelf.files);
  out.gauge("roost_snapshot_bytes", "The size of their files.", shelf.bytes);
  out.gauge("roost_snapshot_damaged_versions", "Those known to be damaged.", shelf.damaged);
}

}  // namespace

std::string expose_metrics(const Monitor& monitor, const Certificates& certificates) {
  Families out;
  out.gauge("roost_build_info", "The server's version.", 1, {{"version", ROOST_VERSION}});
  out.gauge("roost_ready", "1 unless it is recovering or stopping.",
            monitor.state() == Monitor::State::kServing);
  out.gauge("process_start_time_seconds", "When it started.", unix_seconds(monitor.started()));
  out.gauge("process_resident_memory_bytes", "Resident memory, with mapped snapshot pages.",
            resident_bytes());
  out.counter("process_cpu_seconds_total", "User and system time.", cpu_seconds());
  if (const auto edition = certificates.current()) {
    out.gauge("roost_certificate_expiry_timestamp_seconds", "When the certificate chain expires.",
              edition->expires.time_since_epoch().count());
  }
  for (const Traffic* traffic : monitor.front_ends()) expose_traffic(out, *traffic);
  if (const storage::Database* database = monitor.database()) expose_storage(out, *database);
  if (std::optional<Census> census = monitor.census()) expose_census(out, std::move(*census));
  return out.text();
}

}  // namespace roost::server
