#pragma once

#include <roost/client.h>

#include <optional>
#include <span>
#include <string>

#include "client/cli/command_line.h"
#include "client/cli/completion/candidates.h"

namespace roost::cli {

// Runs command lines, and keeps one connection between them. It starts no thread and opens no
// socket until a line needs the server, so it can be carried into a forked process until then.
class Session {
 public:
  enum class Source {
    kArguments,  // The program's own.
    kPrompt,     // Lines that are typed into `roost shell`.
    kScript,     // Lines on stdin, which commands therefore cannot read.
  };

  Session() = default;
  // The global flags among `defaults` apply to each line that does not give its own. Throws
  // UsageError or Failure if they are unfit.
  Session(Source source, const Arguments& defaults);

  // `words` lack the program's name. Whatever goes wrong is reported, each message after `place`.
  ExitCode run(Words words, std::string place = "");

  // What could stand for the last of `words`.
  Completion complete(std::span<const std::string> words);

 private:
  struct Link {
    ClientOptions options;
    std::optional<Client> client{};
  };

  ExitCode execute(Invocation& invocation, Console& console);
  void inherit_defaults(Arguments& arguments) const;
  // The kept link, or `own` if `arguments` ask for another way to connect.
  Link& link_for(const Arguments& arguments, std::optional<Link>& own);

  Source source_ = Source::kArguments;
  Arguments defaults_;
  std::optional<Link> kept_;
};

}  // namespace roost::cli
