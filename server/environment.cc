#include "server/environment.h"

#include <fmt/format.h>
#include <fnmatch.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace roost::server {
namespace {

// Kubernetes tells each pod of the services near it, which may be called roostd or roostd-metrics.
bool describes_a_service(const char* assignment) {
  static constexpr std::array kShapes{"*_SERVICE_HOST=*", "*_SERVICE_PORT[=_]*", "*_PORT=*://*",
                                      "*_PORT_[0-9]*_*P[=_]*"};
  return std::ranges::any_of(kShapes,
                             [&](const char* shape) { return fnmatch(shape, assignment, 0) == 0; });
}

}  // namespace

std::vector<Choice> read_environment() {
  const std::string prefix = spell("", Spelling::kVariable);
  std::vector<Choice> choices;
  for (char** each = environ; *each != nullptr; ++each) {
    const std::string_view assignment = *each;
    const std::size_t equals = assignment.find('=');
    if (!assignment.starts_with(prefix) || equals == std::string_view::npos) continue;
    const std::string variable(assignment.substr(0, equals));
    const auto setting = std::ranges::find(all_settings(), variable, [](const Setting& known) {
      return spell(known.name, Spelling::kVariable);
    });
    if (setting != all_settings().end()) {
      choices.push_back({&*setting, std::string(assignment.substr(equals + 1)), variable});
    } else if (!describes_a_service(*each)) {
      throw UsageError(
          fmt::format("{} in the environment is not a setting. {}", variable,
                      advise_on_unknown(variable.substr(prefix.size()), Spelling::kVariable)));
    }
  }
  return choices;
}

}  // namespace roost::server
