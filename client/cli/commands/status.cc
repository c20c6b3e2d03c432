// Commands that describe the server and its dictionaries.
#include <fmt/core.h>

#include <chrono>

#include "client/cli/commands/commands.h"
#include "client/cli/display/histogram.h"
#include "client/cli/names.h"
#include "client/cli/progress_line.h"
#include "client/cli/results.h"
#include "client/cli/table.h"
#include "client/cli/units.h"
#include "client/files/escape.h"

namespace roost::cli {
namespace {

using enum Table::Align;

// Lines of a label and a value.
class Facts {
 public:
  explicit Facts(const Palette& palette) : palette_(palette) {}

  void add(std::string_view label, std::string_view value, std::optional<Tone> tone = {}) {
    const std::string text = files::printable(value);
    table_.add({palette_.paint(Tone::kFaint, label), tone ? palette_.paint(*tone, text) : text});
  }
  std::string str() const { return table_.str(); }

 private:
  Palette palette_;
  Table table_;
};

JsonObject server_json(const Context& context, const ServerInfo& info) {
  JsonObject json;
  json.bytes("server", context.server)
      .bytes("version", info.version)
      .number("uptime_ms", info.uptime.count())
      .number("threads", info.threads)
      .number("dictionaries", info.dictionaries)
      .number("memory_bytes", info.memory_bytes);
  if (info.max_memory_bytes) json.number("max_memory_bytes", *info.max_memory_bytes);
  return json.bytes("durability", to_string(info.durability))
      .number("checkpoint_bytes", info.checkpoint_bytes)
      .number("log_bytes", info.log_bytes)
      .boolean("disk_full", info.disk_full);
}

std::string uptime(const ServerInfo& info) {
  using std::chrono::seconds;
  return format_duration(info.uptime < seconds(1) ? info.uptime : floor<seconds>(info.uptime));
}

std::string engine_name(const Summary& summary) {
  return std::string(summary.options.engine ? to_string(*summary.options.engine) : "-");
}

JsonObject stats_json(const Stats& stats) {
  JsonObject json = summary_json(stats.summary);
  if (stats.treap) {
    json.number("height", stats.treap->height)
        .number("mean_depth", stats.treap->mean_depth)
        .number("predicted_depth", stats.treap->predicted_depth);
  }
  if (stats.snapshot) {  // The summary has given its index.
    json.number("version", stats.snapshot->version)
        .number("index_bits_per_key", stats.snapshot->index_bits_per_key)
        .number("file_bytes", stats.snapshot->file_bytes);
  }
  if (stats.forest) {
    json.number("sets", stats.forest->sets).number("largest_set", stats.forest->largest_set);
  }
  if (!stats.hash) return json;
  const Probes& probes = stats.hash->probes;
  return json.number("load_factor", stats.hash->load_factor)
      .number("slots", stats.hash->slots)
      .number("segments", stats.hash->segments)
      .object("probes", JsonObject()
                            .number("hit", probes.hit)
                            .number("miss", probes.miss)
                            .number("predicted_hit", probes.predicted_hit)
                            .number("predicted_miss", probes.predicted_miss)
                            .array("hit_histogram", probes.hit_histogram));
}

std::string beside(double measured, double predicted) {
  return fmt::format("{:.2f} (predicted {:.2f})", measured, predicted);
}

std::string bytes_and_share(std::uint64_t bytes, std::uint64_t keys,
                            std::string_view noun = "key") {
  if (keys == 0 || bytes < keys) return format_bytes(bytes);
  return fmt::format("{} ({} per {})", format_bytes(bytes), format_bytes(bytes / keys), noun);
}

std::string stats_text(const Stats& stats, const Palette& palette) {
  const Summary& summary = stats.summary;
  const DictionaryOptions& options = summary.options;
  Facts facts(palette);
  facts.add("name", summary.name, Tone::kHeading);
  facts.add("engine", engine_name(summary));
  if (options.hash_family) facts.add("hash", to_string(*options.hash_family));
  facts.add("count", format_count(summary.count));
  facts.add("memory",
            bytes_and_share(summary.memory_bytes, summary.count, stats.forest ? "element" : "key"));
  if (options.max_load) facts.add("max load", fmt::format("{:.2f}", *options.max_load));
  if (stats.hash) {
    const Probes& probes = stats.hash->probes;
    facts.add("load factor", fmt::format("{:.2f}", stats.hash->load_factor));
    facts.add("slots", fmt::format("{} in {}", format_count(stats.hash->slots),
                                   format_count(stats.hash->segments, "segment")));
    facts.add("probes per hit", beside(probes.hit, probes.predicted_hit));
    facts.add("probes per miss", beside(probes.miss, probes.predicted_miss));
  }
  if (stats.treap) {
    facts.add("mean depth", beside(stats.treap->mean_depth, stats.treap->predicted_depth));
    facts.add("height", fmt::format("{} (in a sample)", stats.treap->height));
  }
  if (stats.snapshot) {
    facts.add("version", std::to_string(stats.snapshot->version));
    facts.add("index", fmt::format("{} ({:.2f} bits per key)", to_string(stats.snapshot->index),
                                   stats.snapshot->index_bits_per_key));
    facts.add("file", bytes_and_share(stats.snapshot->file_bytes, summary.count));
  }
  if (stats.forest) {
    facts.add("sets", format_count(stats.forest->sets));
    facts.add("largest set", format_count(stats.forest->largest_set));
  }
  if (options.max_set_size != 0) facts.add("max set size", format_count(options.max_set_size));
  if (summary.progress) facts.add("progress", format_progress(*summary.progress));
  if (!stats.hash) return facts.str();
  const std::string chart = draw_probe_lengths(
      stats.hash->probes.hit_histogram, locale_is_utf8() ? Bars::kBlocks : Bars::kAscii, palette);
  return chart.empty() ? facts.str() : facts.str() + '\n' + chart;
}

std::string server_text(const Context& context, const ServerInfo& info) {
  Facts facts(context.console.palette());
  facts.add("server", context.server);
  facts.add("version", info.version);
  facts.add("uptime", uptime(info));
  facts.add("threads", format_count(info.threads));
  facts.add("dictionaries", format_count(info.dictionaries));
  facts.add("memory", format_bytes(info.memory_bytes));
  if (info.max_memory_bytes) facts.add("max memory", format_bytes(*info.max_memory_bytes));
  facts.add("durability", to_string(info.durability));
  // A server without a disk gives no sizes, and neither does one to a token with a prefix.
  if (info.checkpoint_bytes != 0 || info.log_bytes != 0) {
    facts.add("checkpoint", format_bytes(info.checkpoint_bytes));
    facts.add("log", format_bytes(info.log_bytes));
  }
  if (info.disk_full) facts.add("disk", "full: writes are refused", Tone::kBad);
  return facts.str();
}

// For health checks, which have no token.
ExitCode ping_anonymously(Context& context) {
  if (!context.client.is_serving()) {
    throw Failure(ExitCode::kRefused, fmt::format("{} is not serving.", context.server));
  }
  JsonObject object;
  object.bytes("server", context.server);
  context.console.write_line(
      context.json ? object.str()
                   : fmt::format("roostd at {} is serving, and needs a token for anything more",
                                 context.server));
  return ExitCode::kDone;
}

ExitCode ping(const Arguments& /*arguments*/, Context& context) try {
  const ServerInfo info = context.client.info();
  context.console.write_line(context.json ? server_json(context, info).str()
                                          : fmt::format("roostd {} at {}, up {}",
                                                        files::printable(info.version),
                                                        context.server, uptime(info)));
  if (info.disk_full) context.console.tell("warning: its disk is full, so writes are refused.");
  return ExitCode::kDone;
} catch (const Error& error) {
  if (error.reason() != Reason::kUnauthenticated || context.has_token) throw;
  return ping_anonymously(context);
}

ExitCode list(const Arguments& /*arguments*/, Context& context) {
  Table table({kLeft, kLeft, kRight, kRight});
  PageOptions options;
  do {
    const Page<Summary> page = context.client.list(options);
    for (const Summary& summary : page.items) {
      if (context.json) {
        context.console.write_line(summary_json(summary).str());
        continue;
      }
      if (table.empty())
        table.add_heading({"NAME", "ENGINE", "COUNT", "MEMORY"}, context.console.palette());
      table.add({files::printable(summary.name), engine_name(summary), format_count(summary.count),
                 format_bytes(summary.memory_bytes)});
    }
    options.page_token = page.next_page_token;
  } while (!options.page_token.empty());

  if (table.empty() && !context.json) {
    context.console.tell("there are no dictionaries. Make one with `roost create NAME`.");
  }
  context.console.write(table.str());
  return ExitCode::kDone;
}

ExitCode stats(const Arguments& arguments, Context& context) {
  if (const auto name = arguments.find("NAME")) {
    const Stats found = context.client.stats(*name);
    context.console.write(context.json ? stats_json(found).str() + '\n'
                                       : stats_text(found, context.console.palette()));
    if (found.snapshot && serves_damage(context.client, *name)) {
      context.console.tell(
          "warning: the version that is serving is damaged.\nRoll back, publish a new version, or "
          "restore a backup.");
    }
  } else {
    const ServerInfo info = context.client.info();
    context.console.write(context.json ? server_json(context, info).str() + '\n'
                                       : server_text(context, info));
  }
  return ExitCode::kDone;
}

ExitCode count(const Arguments& arguments, Context& context) {
  const Summary summary = context.client.summary(arguments["NAME"]);
  context.console.write_line(
      context.json ? JsonObject().bytes("name", summary.name).number("count", summary.count).str()
                   : std::to_string(summary.count));
  return ExitCode::kDone;
}

}  // namespace

std::vector<Command> status_commands() {
  return {
      {.name = "ping",
       .summary = "Check that the server answers",
       .example = "roost ping --server 127.0.0.1:7667",
       .run = ping},
      {.name = "list",
       .summary = "List the dictionaries and forests",
       .example = "roost list",
       .run = list},
      {.name = "stats",
       .summary = "Describe a dictionary, a forest, or the server",
       .operands = {{"NAME", "The dictionary or forest. Without it, the server",
                     Operand::Count::kOptional, Operand::Names::kAnything}},
       .details = "For a hash dictionary, a chart shows how many probes it takes to find a key.",
       .example = "roost stats cities",
       .run = stats},
      {.name = "count",
       .summary = "Print the number of keys or elements",
       .operands = {kAnyNameOperand},
       .details =
           "The count of a hash dictionary may include expired keys that are not yet reclaimed.",
       .example = "roost count cities",
       .run = count},
  };
}

}  // namespace roost::cli
