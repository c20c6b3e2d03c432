#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "client/bench/protocols/resp_reply.h"
#include "client/bench/protocols/wire.h"
#include "client/library/messages.h"

namespace roost::bench {
namespace {

// These end with the length of the key.
constexpr std::string_view kGetHead = "*2\r\n$3\r\nGET\r\n$16\r\n";
constexpr std::string_view kSetHead = "*3\r\n$3\r\nSET\r\n$16\r\n";
constexpr std::string_view kDelHead = "*2\r\n$3\r\nDEL\r\n$16\r\n";
constexpr std::string_view kLineEnd = "\r\n";
static_assert(Dataset::kKeySize == 16);

class RespWire final : public Wire {
 public:
  explicit RespWire(Destination& destination)
      : settings_(destination.settings),
        dataset_(destination.dataset),
        value_head_(fmt::format("\r\n${}\r\n", settings_.value_size)) {
    if (!settings_.client.token.empty()) greet("AUTH", settings_.client.token);
    if (!settings_.database.empty()) greet("SELECT", settings_.database);
    greet("PING", "roost-bench");
  }

  void receive(std::string_view bytes) override {
    const bool joined = !partial_.empty();
    if (joined) bytes = partial_.append(bytes);
    while (const std::optional<RespReply> reply = take_reply(bytes)) {
      if (unanswered() > 0) {
        deliver(next_step(), to_answer(next_step(), *reply));
      } else {
        check_greeting(*reply);
      }
    }
    if (joined) {
      partial_.erase(0, partial_.size() - bytes.size());
    } else {
      partial_ = bytes;
    }
  }

 private:
  bool greeted() const override { return greetings_.empty(); }

  void greet(std::string_view command, std::string_view argument) {
    output() += fmt::format("*2\r\n${}\r\n{}\r\n${}\r\n{}\r\n", command.size(), command,
                            argument.size(), argument);
    greetings_.push_back(command);
  }

  void check_greeting(const RespReply& reply) {
    if (greetings_.empty()) throw detail::miscounted();
    const std::string_view command = greetings_.front();
    greetings_.pop_front();
    if (reply.kind != RespReply::Kind::kError) return;

    // A server that does not know a command quotes its arguments, perhaps in part.
    const std::string_view text =
        command == "AUTH" ? reply.text.substr(0, reply.text.find_first_of("'`")) : reply.text;
    const bool unknown = text.starts_with("NOAUTH") || text.starts_with("WRONGPASS");
    throw Error(ErrorKind::kRefused, unknown ? Reason::kUnauthenticated : Reason::kUnknown,
                fmt::format("{} refused {}: {}", settings_.client.server, command, text));
  }

  // Writes in place, since an append for each piece would cost more than the rest of the step.
  void encode() override {
    const auto puts = std::ranges::count(steps(), Step::Kind::kPut, &Step::kind);
    const std::size_t size =
        steps().size() * (kGetHead.size() + Dataset::kKeySize + kLineEnd.size()) +
        static_cast<std::size_t>(puts) * (value_head_.size() + settings_.value_size);
    output().resize(output().size() + size);
    char* out = &output()[output().size() - size];
    const auto write = [&](std::string_view piece) {
      out = std::copy_n(piece.data(), piece.size(), out);
    };
    for (const Step& step : steps()) {
      if (step.kind == Step::Kind::kPut) {
        write(kSetHead);
        write(dataset_.key(step.index));
        write(value_head_);
        write(dataset_.value(step.index, step.edition));
      } else {
        write(step.kind == Step::Kind::kGet ? kGetHead : kDelHead);
        write(dataset_.key(step.index));
      }
      write(kLineEnd);
    }
  }

  static Answer to_answer(const Step& step, const RespReply& reply) {
    using enum RespReply::Kind;
    if (reply.kind == kError) return {.refusal = reply.text};
    if (step.kind != Step::Kind::kGet)
      return {.applied = reply.kind == kStatus && reply.text == "OK"};
    if (reply.kind != kBulk && reply.kind != kNull) throw detail::miscounted();
    return {.found = reply.kind == kBulk, .value = reply.text};
  }

  const Settings& settings_;
  Dataset& dataset_;
  std::string value_head_;                  // What comes between a key and its value.
  std::deque<std::string_view> greetings_;  // The commands that are still to be answered.
  std::string partial_;                     // The start of a reply.
};

}  // namespace

std::unique_ptr<Wire> make_resp_wire(Destination& destination) {
  return std::make_unique<RespWire>(destination);
}

}  // namespace roost::bench
