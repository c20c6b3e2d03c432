#pragma once

// What a handler is. Handlers know Protobuf and the database, and nothing of gRPC or threads.

#include <google/protobuf/message_lite.h>

#include <chrono>
#include <memory>
#include <stop_token>
#include <string_view>
#include <variant>
#include <vector>

#include "server/access/gate.h"
#include "server/metrics/traffic.h"
#include "storage/database.h"

namespace roost::server {

using storage::Error;
using storage::Reason;
using storage::Result;
using storage::Status;

inline constexpr std::size_t kMaxRequestBytes = 8 * storage::kMiB;

// Clients accept 4 MiB. The rest is for a page token and the fields around the items.
inline storage::Allowance reply_allowance() {
  return storage::Allowance((4 * storage::kMiB) - (128 * storage::kKiB));
}

// What all calls share.
struct Host {
  storage::Database& database;
  const Gate& gate;
  unsigned threads;
  std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
  std::stop_source stopping{};
};

// One call, as its handler sees it. Nothing goes out, not even an error, until `fence` is
// committed.
class Call {
 public:
  explicit Call(const Host& served_by) : host(served_by), database(served_by.database) {}
  virtual ~Call() = default;

  // The request that has just come. It lasts until the handler asks for another.
  virtual std::string_view request() = 0;
  Status read(google::protobuf::MessageLite& message);

  // The method's Rule has been checked against it, with every name in the request.
  virtual const Grant& grant() const = 0;

  // Copies a reply: fields that are already encoded, if any, then `response`. One for each step.
  virtual void reply(const google::protobuf::MessageLite& response, std::string_view encoded) = 0;
  void reply(const google::protobuf::MessageLite& response) { reply(response, {}); }

  const Host& host;
  storage::Database& database;
  storage::Fence fence;
  Tally tally;  // Of its operations, and their refusals. An error that ends the call counts itself.
};

// The handler of a call that streams or takes long. It goes in steps, and each says what comes
// next. An error ends the call. Steps never overlap, and wait while replies are backed up.
class Conversation {
 public:
  enum class Next { kRead, kResume, kResumeInBackground, kResumeWhenStopping, kFinish };

  virtual ~Conversation() = default;
  virtual Result<Next> on_request(Call& call) = 0;
  virtual Result<Next> resume(Call& call) = 0;
  // No request will come, though one was asked for.
  virtual Status on_end() { return no_request(); }

  static Status no_request() { return Error{Reason::kInvalidRequest, "the call has no request"}; }

 protected:
  // For work that is repeated in the background for as long as it returns kNotYet.
  static Result<Next> next_after(const Status& step) {
    if (is_not_yet(step)) return Next::kResumeInBackground;
    ROOST_TRY(step);
    return Next::kFinish;
  }
};

using QuickHandler = Status (*)(Call&);
using ConversationMaker = std::unique_ptr<Conversation> (*)();

struct Route {
  const char* method;  // Such as "/roost.v1.AdminService/Info".
  std::variant<QuickHandler, ConversationMaker> handler;
};

template <class Request, class Response>
Status answer(Status (*function)(Call&, const Request&, Response&), Call& call) {
  Request request;
  Response response;
  ROOST_TRY(call.read(request));
  ROOST_TRY(function(call, request, response));
  call.reply(response);
  return {};
}

// Routes a unary call to `Status function(Call&, const Request&, Response&)`, which never waits.
template <auto function>
Route quick(const char* method) {
  return {method, +[](Call& call) { return answer(function, call); }};
}

// The same for a function that may return kNotYet. It is then repeated on a background thread.
template <auto function, bool kStartsInBackground = false>
Route patient(const char* method) {
  struct Patient final : Conversation {
    Result<Next> on_request(Call& call) override {
      return kStartsInBackground ? Next::kResumeInBackground : resume(call);
    }
    Result<Next> resume(Call& call) override { return next_after(answer(function, call)); }
  };
  return {method, +[]() -> std::unique_ptr<Conversation> { return std::make_unique<Patient>(); }};
}

// The same for a function that may wait. It runs on a background thread.
template <auto function>
Route slow(const char* method) {
  return patient<function, true>(method);
}

template <std::derived_from<Conversation> T>
Route conversation(const char* method) {
  return {method, +[]() -> std::unique_ptr<Conversation> { return std::make_unique<T>(); }};
}

// The routes of all services, and of each.
std::vector<Route> all_routes();
std::vector<Route> admin_routes();
std::vector<Route> catalog_routes();
std::vector<Route> dictionary_routes();
std::vector<Route> health_routes();
std::vector<Route> ordered_routes();
std::vector<Route> reflection_routes();
std::vector<Route> snapshot_routes();
std::vector<Route> union_find_routes();

}  // namespace roost::server
