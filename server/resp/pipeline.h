#pragma once

#include <optional>
#include <vector>

#include "server/resp/call.h"

namespace roost::server::resp {

// Collects a run of plans, so that the engine gets them as one batch and overlaps their cache
// misses. It is empty between turns, so all connections of a thread share one.
class Pipeline final : private storage::Reply {
 public:
  Pipeline();

  bool is_full() const { return operations_.size() == kMostOperations; }

  // `offset` is where the request starts in the input.
  void add(const Plan& plan, std::string_view dictionary, std::size_t method, std::size_t offset) {
    operations_.emplace_back(plan.operation).dictionary = dictionary;
    requests_.push_back({plan.answer, method, offset});
  }

  // Answers the requests and forgets them. If their replies grow too large for one turn, returns
  // the offset of the first that did not run.
  std::optional<std::size_t> run(const Scope& scope);
  void clear();

 private:
  static constexpr std::size_t kMostOperations = 256;

  struct Request {
    Answer answer;
    std::size_t method;
    std::size_t offset;
  };

  void add(const storage::Operation& operation, const storage::Outcome& outcome) override;
  void refuse(const storage::Operation& operation, const Error& error) override;
  void answer_refused(const storage::Operation& operation, const Error& error);

  std::vector<storage::Operation> operations_;
  std::vector<Request> requests_;

  // While it runs.
  const Scope* scope_ = nullptr;
  std::size_t answered_ = 0;
  bool needs_dictionary_ = false;
};

}  // namespace roost::server::resp
