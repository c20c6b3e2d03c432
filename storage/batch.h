#pragma once

#include <concepts>
#include <new>
#include <optional>

#include "storage/allowance.h"
#include "storage/context.h"
#include "storage/dictionary.h"
#include "storage/journal.h"
#include "storage/rules.h"

namespace roost::storage {

// Where an engine keeps one key, or would keep it.
template <class T>
concept Place = requires(T place, const Entry& entry) {
  { place.entry() } -> std::same_as<std::optional<Entry>>;  // Even an expired one.
  place.store(entry);  // If it throws std::bad_alloc, it has changed nothing.
  place.erase();
};

// Runs operations on one dictionary, each on its own. The engine finds each key's place and takes
// its latch, in whatever way hides its cache misses best. The rest happens here.
class Batch {
 public:
  Batch(const Context& context, const Dictionary& dictionary, Reply& reply, Allowance& allowance)
      : context_(context),
        dictionary_(dictionary),
        reply_(reply),
        allowance_(allowance),
        reservation_(context.log) {}

  // Returns how many ran: fewer than all if the reply is full or the dictionary was retired.
  std::size_t run(std::span<const Operation> operations) {
    return dictionary_.engine->execute(operations, *this);
  }
  bool met_retirement() const { return met_retirement_; }

  // For the engine, with `latch` held. False means that the operation did not run: stop.
  bool perform(const Operation& operation, Latch& latch, Place auto place) {
    met_retirement_ = dictionary_.retired;
    if (met_retirement_ || !allowance_.covers_any_error()) [[unlikely]] {
      return false;
    }
    const Time now = latch.advance(context_.now);
    std::optional<Entry> current = place.entry();
    if (current && current->expired(now)) current.reset();

    if (const Status fits = check_limits(operation); !fits.ok()) [[unlikely]] {
      return refuse(operation, fits.error());
    }
    if (operation.action == Action::kGet) {
      context_.fence.raise(latch.written());
      return answer(operation, observe(current, now), current ? current->value.size() : 0);
    }
    // An expire copies the value. Charging for that bounds the work of one small request.
    const std::size_t copied =
        operation.action == Action::kExpire && current ? current->value.size() : 0;
    if (!allowance_.covers(copied)) return false;
    const Status written = write(operation, current, now, latch, place);
    context_.fence.raise(latch.written());
    return written.ok() ? answer(operation, decision_.outcome, copied)
                        : refuse(operation, written.error());
  }

  // The same for a snapshot, which needs no latch. It goes on answering after it is retired.
  bool perform(const Operation& operation, const std::optional<Entry>& entry) {
    if (const Status fits = check_limits(operation); !fits.ok()) [[unlikely]] {
      return refuse(operation, fits.error());
    }
    if (operation.action != Action::kGet) return refuse(operation, read_only(dictionary_.name));
    return answer(operation, observe(entry, context_.now), entry ? entry->value.size() : 0);
  }

  bool refuse(const Operation& operation, const Error& error) {
    if (!allowance_.spend(error.message.size())) return false;
    reply_.refuse(operation, error);
    return true;
  }

 private:
  // Whatever can fail comes before anything changes. Nobody sees the entry before its sequence
  // number is on the latch, so storing it and appending it are one step to everyone else.
  Status write(const Operation& operation, const std::optional<Entry>& current, Time now,
               Latch& latch, Place auto& place) try {
    ROOST_TRY(decide(operation, current, now, decision_));
    if (decision_.verdict == Decision::kLeave) return {};
    if (decision_.grows) {
      ROOST_TRY(context_.memory.admit(decision_.entry.key.size() + decision_.entry.value.size()));
    }
    Effect effect = decision_.effect(dictionary_.id);
    if (operation.action == Action::kExpire && effect.kind == Effect::kStore) {
      effect.kind = Effect::kExpire;
      effect.entry.value = {};
    }
    ROOST_TRY(reservation_.cover({&effect, 1}));
    Journal* const journal = dictionary_.engine->journal();
    if (journal != nullptr) [[unlikely]] {
      journal->will_change(*dictionary_.engine, operation.key);
    }
    if (decision_.verdict == Decision::kStore) {
      place.store(decision_.entry);
    } else {
      place.erase();
    }
    latch.wrote(reservation_.append({&effect, 1}));
    if (journal != nullptr) [[unlikely]] {
      journal->changed(decision_.effect(dictionary_.id));
    }
    return {};
  } catch (const std::bad_alloc&) {
    return out_of_system_memory();
  }

  bool answer(const Operation& operation, const Outcome& outcome, std::size_t bytes) {
    if (!allowance_.spend(bytes)) return false;
    reply_.add(operation, outcome);
    return true;
  }

  const Context& context_;
  const Dictionary& dictionary_;
  Reply& reply_;
  Allowance& allowance_;
  Reservation reservation_;
  Decision decision_;
  bool met_retirement_ = false;
};

// Runs writes whose outcomes do not matter, on a dictionary that nobody else can retire. Returns
// the first refusal.
Status write_all(const Context& context, const Dictionary& dictionary,
                 std::span<const Operation> writes);

}  // namespace roost::storage
