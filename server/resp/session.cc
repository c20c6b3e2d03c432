#include "server/resp/session.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include "server/net/rarely.h"
#include "server/resp/atomic.h"

namespace roost::server::resp {
namespace {

// A turn ends after this many requests, or this many bytes that are read, or answered and written.
constexpr std::size_t kTurnRequests = 2048;
constexpr std::size_t kTurnBytes = kMiB;

// It also ends after this long, for requests that do much and have little to show for it.
class TurnTimer {
 public:
  // The first call starts it, so that a turn which is one batch reads no clock.
  bool has_run_out() {
    const Steady::time_point now = Steady::now();
    end_ = std::min(end_, now + std::chrono::milliseconds(2));
    return now >= end_;
  }

 private:
  Steady::time_point end_ = Steady::time_point::max();
};

constexpr std::size_t kMostQuoted = 128;

std::string unknown_command(Words words) {
  std::string quoted;
  for (const std::string_view word : words.subspan(1)) {
    if (quoted.size() >= kMostQuoted) break;
    quoted += fmt::format("'{}' ", excerpt(word, kMostQuoted - quoted.size()));
  }
  return fmt::format("ERR unknown command '{}', with args beginning with: {}",
                     excerpt(words[0], kMostQuoted), quoted);
}

void warn_of_http(std::string_view peer) {
  static Rarely warning;
  if (!warning.is_due()) return;
  spdlog::warn(
      "closed a connection from {} that sent HTTP to the Redis port. A web page may have made a "
      "browser try, or it was meant for --http-listen",
      peer);
}

}  // namespace

Session::Session(Host& host, Pipeline& pipeline, std::string peer_address)
    : host_(host), pipeline_(pipeline), client_{++host.last_client_id, std::move(peer_address)} {
  if (Result<Gate::Pass> pass = host.gate.admit(""); pass.ok()) client_.pass = std::move(*pass);
}

Session::Turn Session::serve(std::string_view input, Parcel& parcel) {
  if (client_.pass && !host_.gate.renew(*client_.pass).ok()) client_.pass.reset();
  const Scope scope = scope_for(parcel);
  const std::size_t heavy = parcel.weight() + kTurnBytes;
  pipeline_.clear();  // A turn that ran out of memory has left its requests there.
  TurnTimer timer;
  std::size_t at = 0;
  for (std::size_t count = 0; count < kTurnRequests && at < kTurnBytes && parcel.weight() < heavy;
       ++count) {
    const Parsed parsed = parser_.next(input.substr(at), is_authenticated());
    const Command* const command =
        parsed.kind == Parsed::kRequest ? find_command(parser_.words()[0]) : nullptr;
    const bool has_joined = command != nullptr && join_pipeline(*command, at);
    at += parsed.size;
    if (has_joined && !pipeline_.is_full() && parser_.views_input()) continue;

    if (const std::optional<std::size_t> rest = pipeline_.run(scope)) {
      parser_.restart();
      return {*rest, Next::kServe};
    }
    const Next next = has_joined ? Next::kServe : act(scope, parsed.kind, command);
    if (next != Next::kServe || timer.has_run_out()) return {at, next};
  }
  return {pipeline_.run(scope).value_or(at), Next::kServe};
}

void Session::finish_slowly(Parcel& parcel) {
  run_alone(scope_for(parcel), *slow_command_, parser_.words());
}

// Whatever is unusual about a request keeps it out, and dispatch() then deals with that.
bool Session::join_pipeline(const Command& command, std::size_t offset) {
  const Words words = parser_.words();
  if (command.planner == nullptr || multi_.is_open() || !command.fits(words)) return false;
  if (!check_access(command, client_).ok()) return false;
  const std::optional<Plan> plan = command.planner(words);
  if (!plan || !plan->complaint.empty()) return false;
  pipeline_.add(*plan, client_.dictionary, command.method, offset);
  return true;
}

Session::Next Session::act(const Scope& scope, Parsed::Kind kind, const Command* command) {
  if (kind == Parsed::kIncomplete) return Next::kRead;
  if (kind == Parsed::kNothing) return Next::kServe;
  if (kind == Parsed::kHttp) {
    warn_of_http(client_.address);
    return Next::kClose;
  }
  scope.parcel.count(command != nullptr ? command->method : all_commands().size());
  if (command != nullptr) return dispatch(scope, *command);

  ++tally_.errors[static_cast<std::size_t>(Reason::kInvalidRequest)];
  reject(scope, nullptr,
         kind == Parsed::kRequest ? unknown_command(parser_.words()) : parser_.problem());
  return kind == Parsed::kMalformed ? Next::kClose : Next::kServe;
}

// The checks come in Redis's order, so that a request with two faults gets the same error.
Session::Next Session::dispatch(const Scope& scope, const Command& named) {
  const Words words = parser_.words();
  const bool has_subcommand = !named.subcommands.empty() && words.size() > 1;
  const Command* const command = has_subcommand ? find_subcommand(named, words[1]) : &named;
  if (command == nullptr) {
    return reject(scope, command,
                  fmt::format("ERR unknown subcommand '{}'. Try {} HELP.",
                              excerpt(words[1], kMostQuoted), upper_case(named.name)));
  }
  if (!command->fits(words)) {
    return reject(scope, command, fmt::format(kWrongArity, command->name));
  }
  const bool is_queued = multi_.is_open() && !command->has(kNeverQueued);
  Status admitted = check_access(*command, client_);
  if (admitted.ok() && is_queued) admitted = multi_.queue(*command, words);
  if (!admitted.ok()) {
    tally_.count(admitted.error());
    return reject(scope, command, error_text(admitted.error()));
  }

  if (is_queued) {
    Writer(scope.parcel.bytes, client_.protocol).status("QUEUED");
  } else if (command->has(kSlow) || (command->has(kRunsQueue) && multi_.is_slow())) {
    slow_command_ = command;
    return Next::kBackground;
  } else {
    run_alone(scope, *command, words);
  }
  return command->has(kHangsUp) ? Next::kClose : Next::kServe;
}

// For a request that has neither run nor been queued.
Session::Next Session::reject(const Scope& scope, const Command* command, std::string_view error) {
  const Writer reply(scope.parcel.bytes, client_.protocol);
  if (command != nullptr && command->has(kRunsQueue)) {
    multi_.close();
    reply.error(exec_aborted(error));
  } else {
    multi_.spoil();
    reply.error(error);
  }
  return Next::kServe;
}

}  // namespace roost::server::resp
