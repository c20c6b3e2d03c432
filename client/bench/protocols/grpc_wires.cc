#include <vector>

#include "client/bench/protocols/grpc_session.h"
#include "client/bench/protocols/wire.h"
#include "client/library/batch_codec.h"
#include "client/library/messages.h"
#include "client/library/methods.h"
#include "client/library/union_codec.h"
#include "roost/v1/dictionary.pb.h"
#include "roost/v1/ordered.pb.h"

namespace roost::bench {
namespace {

class GrpcWire : public Wire {
 public:
  explicit GrpcWire(Destination& destination)
      : dataset_(destination.dataset),
        session_(destination.settings.client),
        server_(destination.settings.client.server) {
    session_.exchange({}, output());
  }

  void receive(std::string_view bytes) override {
    for (GrpcCall* const call : session_.exchange(bytes, output())) on_close(*call);
  }

 protected:
  bool greeted() const final { return session_.greeted(); }
  virtual void on_close(GrpcCall& call) = 0;

  void flush() { receive({}); }
  Error failure_of(const GrpcCall& call) const { return call.failure(server_); }

  // Of a unary call that has closed.
  std::string reply_to(GrpcCall& call) const {
    std::optional<std::string> reply = call.take_message();
    if (!call.succeeded() || !reply) throw failure_of(call);
    return *std::move(reply);
  }

  Dataset& dataset_;
  GrpcSession session_;

 private:
  std::string_view server_;
};

class PipelineWire final : public GrpcWire {
 public:
  explicit PipelineWire(Destination& destination)
      : GrpcWire(destination), request_(destination.name) {
    session_.start_stream(call_, detail::method::kPipeline);
    session_.exchange({}, output());
  }

  void receive(std::string_view bytes) override {
    GrpcWire::receive(bytes);
    while (std::optional<std::string> reply = call_.take_message()) decode(*std::move(reply));
    if (call_.ended()) throw failure_of(call_);
  }

 private:
  void on_close(GrpcCall& /*call*/) override {}

  void encode() override {
    request_.clear();
    for (const Step& step : steps()) {
      if (step.kind == Step::Kind::kGet) {
        request_.add(v1::OPERATION_KIND_GET, dataset_.key(step.index));
      } else {
        request_.add(v1::OPERATION_KIND_PUT, dataset_.key(step.index),
                     dataset_.value(step.index, step.edition));
      }
    }
    session_.write(call_, request_.bytes());
    flush();
  }

  void decode(std::string reply) {
    outcomes_.add(std::move(reply), rest_);
    const std::size_t count = outcomes_.count();
    if (rest_.continued() ? count >= unanswered() : count != unanswered()) {
      throw detail::miscounted();
    }
    Answer answer;
    for (std::size_t i = 0; i < count; ++i) {
      const Outcome& outcome = outcomes_[i];
      answer.refusal = outcome.refusal ? std::optional(outcome.refusal->message) : std::nullopt;
      answer.found = outcome.found;
      answer.applied = outcome.applied;
      answer.value = outcome.value;
      deliver(next_step(), answer);
    }
    outcomes_.clear();
  }

  GrpcCall call_;
  detail::OperationWriter request_;
  detail::OutcomeReader outcomes_;
  v1::PipelineResponse rest_;
};

class UnaryWire final : public GrpcWire {
 public:
  explicit UnaryWire(Destination& destination) : GrpcWire(destination) {
    get_.set_dictionary(destination.name);
    put_.set_dictionary(destination.name);
    range_.set_dictionary(destination.name);
  }

 private:
  void encode() override {
    if (calls_.size() < steps().size()) calls_.resize(steps().size());
    for (std::size_t i = 0; i < steps().size(); ++i) start(steps()[i], calls_[i]);
    flush();
  }

  void start(const Step& step, GrpcCall& call) {
    const auto send = [&](std::string_view method, const detail::Message& request) {
      request.SerializeToString(&bytes_);
      session_.start_unary(call, method, bytes_);
    };
    if (step.kind == Step::Kind::kGet) {
      detail::assign(get_.mutable_key(), dataset_.key(step.index));
      send(detail::method::kGet, get_);
    } else if (step.kind == Step::Kind::kPut) {
      detail::assign(put_.mutable_key(), dataset_.key(step.index));
      detail::assign(put_.mutable_value(), dataset_.value(step.index, step.edition));
      send(detail::method::kPut, put_);
    } else {
      detail::assign(range_.mutable_start(), dataset_.key(step.index));
      range_.set_page_size(step.length);
      send(detail::method::kRange, range_);
    }
  }

  void on_close(GrpcCall& call) override {
    const Step& step = steps()[static_cast<std::size_t>(&call - calls_.data())];
    if (call.succeeded()) {
      deliver(step, decode(step, reply_to(call)));
    } else if (const Error error = failure_of(call); error.kind() == ErrorKind::kRefused) {
      deliver(step, {.refusal = error.what()});
    } else {
      throw failure_of(call);
    }
  }

  Answer decode(const Step& step, const std::string& reply) {
    const auto parse = [&](detail::Message& response) {
      if (response.ParseFromString(reply)) return;
      throw Error(ErrorKind::kNoAnswer, Reason::kUnknown, "the server's reply is malformed");
    };
    if (step.kind == Step::Kind::kGet) {
      parse(got_);
      return {.found = got_.found(), .value = got_.value()};
    }
    if (step.kind == Step::Kind::kPut) {
      v1::PutResponse response;
      parse(response);
      return {.found = response.found(), .applied = response.applied()};
    }
    parse(page_);
    entries_.clear();
    for (const v1::Entry& entry : page_.entries())
      entries_.emplace_back(entry.key(), entry.value());
    return {.more = !page_.next_page_token().empty(), .entries = entries_};
  }

  std::vector<GrpcCall> calls_;  // One for each step.
  std::string bytes_;
  v1::GetRequest get_;
  v1::PutRequest put_;
  v1::RangeRequest range_;
  v1::GetResponse got_;
  v1::RangeResponse page_;
  std::vector<Answer::Entry> entries_;
};

class UnionWire final : public GrpcWire {
 public:
  explicit UnionWire(Destination& destination) : GrpcWire(destination), forest_(destination.name) {}

 private:
  void encode() override {
    elements_.clear();
    elements_.reserve(2 * steps().size() * Dataset::kKeySize);  // So that the views stay valid.
    const auto keep = [&](std::uint32_t index) {
      elements_ += dataset_.key(index);
      return std::string_view(elements_).substr(elements_.size() - Dataset::kKeySize);
    };
    pairs_.resize(steps().size());
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      pairs_[i].left = keep(steps()[i].index);
      pairs_[i].right = keep(steps()[i].partner);
    }
    session_.start_unary(call_, detail::method::kUnion, detail::encode_unions(forest_, pairs_));
    flush();
  }

  void on_close(GrpcCall& call) override {
    outcomes_.clear();
    const bool truncated = detail::decode_unions(reply_to(call), outcomes_);
    if (truncated ? outcomes_.size() >= unanswered() : outcomes_.size() != unanswered()) {
      throw detail::miscounted();
    }
    for (const UnionOutcome& outcome : outcomes_) {
      Answer answer{
          .found = outcome.added == 0, .applied = outcome.merged, .set_size = outcome.size};
      if (outcome.refusal) answer.refusal = outcome.refusal->what();
      deliver(next_step(), answer);
    }
    // Only the messages of refusals can fill a reply.
    while (unanswered() > 0) deliver(next_step(), {.refusal = "the server's reply was full"});
  }

  std::string_view forest_;
  GrpcCall call_;
  std::string elements_;
  std::vector<UnionPair> pairs_;
  std::vector<UnionOutcome> outcomes_;
};

}  // namespace

std::unique_ptr<Wire> make_pipeline_wire(Destination& destination) {
  return std::make_unique<PipelineWire>(destination);
}

std::unique_ptr<Wire> make_unary_wire(Destination& destination) {
  return std::make_unique<UnaryWire>(destination);
}

std::unique_ptr<Wire> make_union_wire(Destination& destination) {
  return std::make_unique<UnionWire>(destination);
}

}  // namespace roost::bench
