#include <fmt/core.h>

#include "client/cli/commands/commands.h"
#include "client/cli/loading.h"
#include "client/cli/units.h"
#include "client/files/escape.h"
#include "client/files/pair_reader.h"

namespace roost::cli {
namespace {

using files::in_quotes;

constexpr std::string_view kPairImportDetails =
    R"(The first two columns of each row are a pair to unite. Further columns are ignored, and so
are lines that start with # or %. An empty cell is skipped, and its partner is still added.
A .csv or .tsv file has a header, and any other file has none, unless a flag says otherwise.
Of JSON rows, the first two fields are read. What `roost uf export` writes needs no flags.

A missing forest is created. A bad file changes nothing.)";

files::PairOptions pair_options(const Arguments& arguments) {
  arguments.allow_one_of({"--header", "--no-header"});
  files::PairOptions options;
  if (arguments.has("--header")) options.header = true;
  if (arguments.has("--no-header")) options.header = false;
  return options;
}

std::string both(std::string_view left, std::string_view right) {
  return fmt::format("{} and {}", in_quotes(left), in_quotes(right));
}

std::string pair_summary(const Upload& upload, const LoadResult& result,
                         const files::PairReading& reading) {
  const std::uint64_t singles = result.loaded - reading.pairs;
  std::string text = fmt::format(
      "imported {}{} into the {}forest {}, {} {}.\n{}, {}, {}.",
      format_count(reading.pairs, "pair"),
      singles > 0 ? " and " + format_count(singles, "single element") : "",
      result.created ? "new " : "", in_quotes(result.summary.name),
      upload.replaced_engine() ? "in place of what it held. It now holds" : "which now holds",
      format_count(result.summary.count, "element"), format_count(result.merges, "merge"),
      format_count(reading.empty_cells, "skipped empty cell"),
      format_count(result.refused, "refused union"));
  text += fmt::format("\nRead it as {}.", upload.form(reading.separator));
  if (const auto& pair = reading.first_pair) {
    text += fmt::format(" The first pair is {}.", both((*pair)[0], (*pair)[1]));
  }
  if (const auto& header = reading.header) {
    text += fmt::format("\nThe header names them {}.", both((*header)[0], (*header)[1]));
  }
  if (reading.comment_lines > 0) {
    text += fmt::format("\nSkipped {}.", format_count(reading.comment_lines, "comment line"));
  }
  return text + upload.skipped_title();
}

void tell_refused(const Arguments& arguments, const LoadResult& result, Console& console) {
  for (const RefusedPair& pair : result.first_refused) {
    console.tell(fmt::format("warning: {}: uniting {} would pass the limit of {}.",
                             place(arguments, pair.line), both(pair.left, pair.right),
                             format_count(result.summary.options.max_set_size, "member")));
  }
  if (result.refused > result.first_refused.size()) {
    console.tell(fmt::format("warning: {} more were refused for that reason.",
                             format_count(result.refused - result.first_refused.size())));
  }
}

JsonObject pair_json(std::string_view left, std::string_view right) {
  return JsonObject().bytes("left", left).bytes("right", right);
}

JsonObject pair_import_json(const Upload& upload, const LoadResult& result,
                            const files::PairReading& reading) {
  std::vector<JsonObject> refused;
  refused.reserve(result.first_refused.size());
  for (const RefusedPair& pair : result.first_refused) {
    refused.push_back(pair_json(pair.left, pair.right).number("line", pair.line));
  }
  JsonObject json = upload.json(result, reading.separator);
  json.number("pairs", reading.pairs)
      .number("merges", result.merges)
      .number("empty_cells", reading.empty_cells)
      .number("comment_lines", reading.comment_lines)
      .number("refused", result.refused)
      .array("first_refused", refused);
  if (const auto& pair = reading.first_pair) {
    json.object("first_pair", pair_json((*pair)[0], (*pair)[1]));
  }
  return json;
}

ExitCode import_pairs(const Arguments& arguments, Context& context) try {
  const files::PairOptions how_to_read = pair_options(arguments);
  const LoadOptions how_to_load{
      .dictionary = {.engine = Engine::kForest, .max_set_size = chosen_set_limit(arguments)},
      .replace = arguments.has("--replace")};
  Upload upload(arguments, context);
  files::PairReader reader(upload.file(), how_to_read);
  upload.send(how_to_load, [&](Load& load) {
    const std::optional<files::Pair> pair = reader.next();
    if (pair) load.add(pair->left, pair->right, {.line = pair->line});
    return pair.has_value();
  });
  const files::PairReading& reading = reader.reading();
  const LoadResult result = upload.commit(reading.is_empty);

  upload.warn(reading.warnings);
  tell_refused(arguments, result, context.console);
  context.console.tell(pair_summary(upload, result, reading));
  if (context.json) context.console.write_line(pair_import_json(upload, result, reading).str());
  return ExitCode::kDone;
} catch (const files::FileError& error) {
  throw bad_file(arguments, error);
}

}  // namespace

std::vector<Command> forest_import_commands() {
  return {{.name = "uf import",
           .summary = "Unite the pairs of an edge list, a table or a JSON file",
           .operands = {kForestOperand, kImportFileOperand},
           .flags = with_file_flags({{"--header", "", "The first row names the columns"},
                                     {"--no-header", "", "The first row is a pair"},
                                     set_limit_flag()}),
           .details = kPairImportDetails,
           .example = "roost uf import customers matches.csv",
           .writes = true,
           .run = import_pairs}};
}

}  // namespace roost::cli
