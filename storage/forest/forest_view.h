#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "storage/forest/forest.h"

namespace roost::storage {

// A forest as it was at one moment, for a checkpoint, while writers go on.
//
// Replaying a union or a detach twice would do harm, so the image must be exact. Yet little is
// copied: the trees keep the moment themselves, and this walks over their nodes twice, for members
// and then for names. A writer that is about to change what the walk has not reached writes it out
// early. That never fails the writer: if too much piles up, the walk fails.
class ForestView {
 public:
  using Sink = std::function<Status(const Effect&)>;

  ForestView(DictionaryHandle dictionary, const Memory& memory)
      : dictionary_(std::move(dictionary)), forest_(forest_of(*dictionary_)), memory_(memory) {}
  ForestView(const ForestView&) = delete;
  ForestView& operator=(const ForestView&) = delete;
  ~ForestView();

  // The moment is now. The caller holds the latch. A forest has one open view at a time.
  void open() noexcept;

  // Takes the latch for a bounded step, and then passes on effects. False after the last.
  Result<bool> advance(const Sink& sink);

  // For the forest, under its latch.
  void will_fill(NodeId free_node) noexcept;
  void will_vacate(NodeId member) noexcept;
  void will_rename(NodeId root) noexcept;

 private:
  using Pieces = std::vector<std::string>;

  // Some of the nodes of the moment. It takes a bit for each once it has any.
  class NodeSet {
   public:
    bool contains(NodeId id) const { return !bits_.empty() && bits_[id]; }
    void insert(NodeId id, NodeId end) {
      bits_.resize(end);
      bits_[id] = true;
    }

   private:
    std::vector<bool> bits_;
  };

  bool is_unvisited_member(NodeId id) const {
    return !loss_ && id >= next_member_ && id < end_ && !refilled_.contains(id);
  }
  void check_backlog();
  Error explain_loss() const;
  void walk_members();
  void walk_names();
  // These return the bytes that they added.
  std::size_t write_member(NodeId member);
  std::size_t write_name(NodeId root);
  void close() noexcept;

  const DictionaryHandle dictionary_;
  Forest& forest_;
  const Memory& memory_;
  bool is_open_ = false;

  // The latch guards the rest.
  NodeId end_ = 0;  // Later nodes are newer than the moment.
  NodeId next_member_ = 0;
  NodeId next_name_ = 0;
  Pieces members_;
  Pieces names_;
  // Of those two, what writers have added.
  std::size_t early_member_bytes_ = 0;
  std::size_t early_name_bytes_ = 0;
  NodeSet refilled_;
  NodeSet renamed_;
  std::optional<Reason> loss_;
};

}  // namespace roost::storage
