#include "client/cli/names.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace roost::cli {
namespace {

bool suits(Operand::Names kind, std::optional<Engine> engine) {
  switch (kind) {
    case Operand::Names::kNothing:
      return false;
    case Operand::Names::kAnything:
      return true;
    case Operand::Names::kDictionary:
      return engine != Engine::kForest;
    case Operand::Names::kTreap:
      return engine == Engine::kTreap;
    case Operand::Names::kSnapshot:
      return engine == Engine::kPerfect;
    case Operand::Names::kForest:
      return engine == Engine::kForest;
  }
  return false;
}

}  // namespace

std::vector<std::string> existing_names(Client& client, Operand::Names kind,
                                        const CallOptions& call) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  std::vector<std::string> names;
  PageOptions options;
  try {
    do {
      CallOptions rest = call;
      if (rest.timeout) *rest.timeout -= floor<std::chrono::milliseconds>(Clock::now() - start);
      Page<Summary> page = client.list(options, rest);
      for (Summary& summary : page.items) {
        if (suits(kind, summary.options.engine)) names.push_back(std::move(summary.name));
      }
      options.page_token = page.next_page_token;
    } while (!options.page_token.empty());
  } catch (const Error&) {
    return names;  // Names are a courtesy. A command that needs the server reports its own error.
  }
  return names;
}

bool serves_damage(Client& client, std::string_view snapshot) {
  return std::ranges::any_of(client.versions(snapshot), [](const Version& version) {
    return version.serving && version.damaged;
  });
}

}  // namespace roost::cli
