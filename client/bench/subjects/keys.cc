#include <fmt/core.h>

#include <cstdio>

#include "client/bench/driver/driver.h"
#include "client/bench/subjects/scratch.h"
#include "client/bench/subjects/subject.h"
#include "client/bench/workloads/key_workload.h"
#include "client/cli/units.h"
#include "client/files/escape.h"

namespace roost::bench {
namespace {

// Keys are loaded once, and last for any number of operations.
class KeySubject : public Subject {
 public:
  // The sweeps go over `sweep_wire`.
  KeySubject(const Context& context, MakeWire sweep_wire)
      : context_(context),
        destination_{.settings = context.settings,
                     .dataset = Dataset(random_seed(), context.settings.value_size)},
        ledger_(context.settings.keys, context.settings.workload.inserts > 0),
        sweep_wire_(sweep_wire) {}

  const Destination& destination() const final { return destination_; }

  std::uint64_t begin_round() final {
    if (!std::exchange(loaded_, true)) load();
    return Plan::kEndless;
  }

  std::unique_ptr<Workload> make_workload() final {
    return std::make_unique<MixedWorkload>(context_.settings, destination_.dataset, ledger_,
                                           random_seed());
  }

  // An acknowledgement does not show that a put stored anything, or that it spared other keys.
  void end_run(Tally& tally) final {
    std::uint32_t next = 0;
    if (context_.settings.workload.writes()) {
      tally.merge(sweep("reading back", Step::Kind::kGet, next, ledger_.end()));
    }
  }

 protected:
  virtual void load() = 0;

  void show(std::string_view activity, std::uint64_t done, std::uint64_t total) const {
    context_.progress.show(fmt::format("{}: {}% of {}", activity, 100 * done / total,
                                       cli::format_count(total, "key")));
  }

  // An interruption does not stop one that erases.
  Tally sweep(std::string_view activity, Step::Kind kind, std::uint32_t& next, std::uint32_t end) {
    const std::size_t depth = 1 + 1024 * 1024 / (context_.settings.value_size + 256);
    Driver driver(destination_, {.connections = 1, .depth = depth}, sweep_wire_);
    const auto make = [&] {
      return std::make_unique<Sweep>(kind, next, destination_.dataset, ledger_);
    };
    const auto supervise = [&](const Glance& glance) {
      show(activity, glance.operations, end);
      return kind == Step::Kind::kErase || !context_.interrupted;
    };
    Measurement measurement;
    driver.run({.operations = end - next}, make, supervise, measurement);
    return measurement.tally;
  }

  const Context& context_;
  Destination destination_;
  Ledger ledger_;

 private:
  MakeWire sweep_wire_;
  bool loaded_ = false;
};

class DictionarySubject final : public KeySubject {
 public:
  explicit DictionarySubject(const Context& context)
      : KeySubject(context, make_pipeline_wire), client_(context.settings.client) {
    destination_.name = scratch_name();
    dictionary_.emplace(client_, Scratch::Kind::kDictionary, destination_.name);
  }

  // A batch cannot hold a range.
  MakeWire wire() const override {
    const Settings& settings = context_.settings;
    const bool unary = settings.concurrency.depth == 1 || settings.workload.needs_order();
    return unary ? make_unary_wire : make_pipeline_wire;
  }

 private:
  void load() override {
    const Settings& settings = context_.settings;
    Dataset& dataset = destination_.dataset;
    Load load = client_.load(destination_.name,
                             {.dictionary = {.engine = settings.engine}, .replace = true});
    for (std::uint32_t index = 0; index < settings.keys; ++index) {
      if (context_.interrupted) return;
      if (index % 64 == 0 && context_.progress.due()) show("loading", index, settings.keys);
      load.add(dataset.key(index), dataset.value(index, Edition::kLoaded));
    }
    load.commit();
  }

  Client client_;
  // Holds the name until the load replaces it, on the engine to be measured.
  std::optional<Scratch> dictionary_;
};

class RespSubject final : public KeySubject {
 public:
  explicit RespSubject(const Context& context) : KeySubject(context, make_resp_wire) {
    destination_.name = fmt::format("{}*", destination_.dataset.prefix());
  }

  ~RespSubject() override {
    const std::uint32_t end = sent_ < ledger_.loaded() ? sent_ : ledger_.end();
    std::uint32_t next = 0;
    try {
      if (end > 0) sweep("removing", Step::Kind::kErase, next, end);
    } catch (const std::exception& error) {
      context_.progress.erase();
      std::fprintf(stderr, "roost-bench: could not remove the keys %s: %s\n",
                   destination_.name.c_str(), files::printable(error.what()).c_str());
    }
  }

  MakeWire wire() const override { return make_resp_wire; }

 private:
  void load() override { sweep("loading", Step::Kind::kPut, sent_, ledger_.loaded()); }

  std::uint32_t sent_ = 0;  // Of the keys to be loaded.
};

}  // namespace

std::unique_ptr<Subject> make_dictionary_subject(const Context& context) {
  return std::make_unique<DictionarySubject>(context);
}

std::unique_ptr<Subject> make_resp_subject(const Context& context) {
  return std::make_unique<RespSubject>(context);
}

}  // namespace roost::bench
