#pragma once

#include <string>
#include <string_view>

#include "server/resp/parser.h"
#include "server/resp/pipeline.h"

namespace roost::server::resp {

// One connection's conversation: bytes come in, and replies go out in their order. It knows nothing
// of sockets, and is for one thread at a time.
class Session {
 public:
  enum class Next {
    kRead,        // All whole requests are answered.
    kServe,       // More may be left, but others should have their turn.
    kBackground,  // Call finish_slowly() next. The input and the parcel must stay where they are.
    kClose,       // Send what has been answered, and no more.
  };
  struct Turn {
    std::size_t consumed;
    Next next;
  };

  Session(Host& host, Pipeline& pipeline, std::string peer_address);

  // Answers a bounded number of the requests that `input` starts with.
  Turn serve(std::string_view input, Parcel& parcel);
  // Answers the request that is not for a serving thread.
  void finish_slowly(Parcel& parcel);

  bool is_authenticated() const { return client_.pass.has_value(); }
  Tally& tally() { return tally_; }

 private:
  Scope scope_for(Parcel& parcel) { return {host_, client_, multi_, parcel, tally_}; }

  bool join_pipeline(const Command& command, std::size_t offset);
  Next act(const Scope& scope, Parsed::Kind kind, const Command* command);
  Next dispatch(const Scope& scope, const Command& named);
  Next reject(const Scope& scope, const Command* command, std::string_view error);

  Host& host_;
  Pipeline& pipeline_;
  Parser parser_;
  Client client_;
  Multi multi_;
  Tally tally_;
  const Command* slow_command_ = nullptr;
};

}  // namespace roost::server::resp
