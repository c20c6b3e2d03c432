// Random writes, ordered calls, splits and joins on several treaps, against a std::map for each.

#include <random>

#include "storage/treap/node.h"
#include "tests/storage/treap/treap_driver.h"

namespace roost::storage {
namespace {

class OrderedModel : public TreapTest {
 protected:
  struct Stored {
    std::string value;
    Time expiry;
  };
  using Map = std::map<std::string, Stored>;

  // Bounds that own their bytes.
  struct Span {
    Bounds bounds() const { return {start, end, prefix}; }
    bool holds(const std::string& key) const {
      return (!start || key >= *start) && (!end || key < *end) && key.starts_with(prefix);
    }

    std::optional<std::string> start;
    std::optional<std::string> end;
    std::string prefix;
  };

  OrderedModel() {
    create_treap("first");
    maps["first"];
    empty_bytes_ = summary("first").memory_bytes;
  }

  std::size_t below(std::size_t bound) { return random_() % bound; }
  std::chrono::milliseconds any_time(std::size_t bound) {
    return 1ms * static_cast<int>(below(bound));
  }
  std::string any_name() {
    return std::next(maps.begin(), std::ptrdiff_t(below(maps.size())))->first;
  }

  // A small alphabet makes keys collide and prefix each other. Some share their first 16 bytes.
  std::string any_key(std::size_t longest = 5) {
    std::string key(below(4) == 0 ? 15 : 0, 'a');
    for (std::size_t n = below(longest + 1); n > 0; --n) key += "\0a\x80\xff"[below(4)];
    return key;
  }

  Span any_span() {
    Span span;
    if (below(3) != 0) span.start = any_key();
    if (below(3) != 0) span.end = any_key();
    if (below(2) == 0) span.prefix = any_key(2);
    return span;
  }

  static Keys keys_in(const Map& map, const Span& span = {}) {
    Keys keys;
    for (const auto& [key, stored] : map) {
      if (span.holds(key)) keys.push_back(key);
    }
    return keys;
  }

  void write_some(const std::string& name) {
    for (std::size_t n = below(40); n > 0; --n) {
      const std::string key = any_key();
      if (below(5) == 0) {
        erase(name, key);
        maps[name].erase(key);
        continue;
      }
      const Stored stored{std::string(below(40) == 0 ? 3000 : below(100), char('a' + below(26))),
                          below(2) == 0 ? kNever : clock->now() + 1ms + any_time(40)};
      put(name, key, stored.value, Expiry::at(stored.expiry));
      maps[name][key] = stored;
    }
  }

  void let_time_pass() {
    clock->advance(any_time(4));
    for (auto& [name, map] : maps) {
      std::erase_if(map, [&](const auto& pair) { return pair.second.expiry <= clock->now(); });
    }
  }

  void check_walks(const std::string& name) {
    const Map& map = maps[name];
    const std::string key = any_key();
    const auto after = map.upper_bound(key);
    EXPECT_EQ(floor(name, key),
              after == map.begin() ? std::nullopt : std::optional(std::prev(after)->first));
    const auto from = map.lower_bound(key);
    EXPECT_EQ(ceiling(name, key), from == map.end() ? std::nullopt : std::optional(from->first));

    const Span span = any_span();
    Keys expected = keys_in(map, span);
    const Paging paging{.reverse = below(2) == 0, .most_entries = 1 + below(30)};
    if (paging.reverse) std::ranges::reverse(expected);
    EXPECT_EQ(range(name, span.bounds(), paging), expected);
  }

  void check_counts(const std::string& name) {
    const Keys keys = keys_in(maps[name]);
    const std::string key = any_key();
    const auto before =
        static_cast<std::size_t>(std::ranges::lower_bound(keys, key) - keys.begin());
    EXPECT_EQ(rank(name, key), (Rank{before, maps[name].contains(key)}));
    const std::size_t index = below(keys.size() + 2);
    EXPECT_EQ(nth(name, index), index < keys.size() ? std::optional(keys[index]) : std::nullopt);
    const Span span = any_span();
    EXPECT_EQ(count_range(name, span.bounds()), keys_in(maps[name], span).size());
    EXPECT_EQ(summary(name).count, keys.size());
  }

  void delete_some(const std::string& name) {
    Span span = any_span();
    span.prefix = any_key(2) + 'a';
    EXPECT_EQ(delete_range(name, span.bounds()),
              std::erase_if(maps[name], [&](const auto& pair) { return span.holds(pair.first); }));
  }

  std::string split_somewhere(const std::string& name) {
    const std::string key = any_key();
    std::string right = fmt::format("split-{}", ++splits_);
    must(split(name, key, right));
    Map& left = maps[name];
    maps[right].insert(left.upper_bound(key), left.end());
    left.erase(left.upper_bound(key), left.end());
    return right;
  }

  void try_join(const std::string& left, const std::string& right) {
    if (left == right) return;
    Map& low = maps[left];
    Map& high = maps[right];
    const bool overlap =
        !low.empty() && !high.empty() && low.rbegin()->first >= high.begin()->first;
    ASSERT_EQ(refusal(join(left, right)),
              overlap ? std::optional(Reason::kRangesOverlap) : std::nullopt);
    ++(overlap ? refused_joins : joins);
    if (overlap) return;
    low.merge(high);
    maps.erase(right);
  }

  void relink(const std::string& name) {
    const std::string right = split_somewhere(name);
    if (below(2) == 0) write_some(right);
    let_time_pass();
    try_join(below(4) == 0 ? any_name() : name, right);
    if (maps.size() <= 4) return;
    Fence unneeded;
    const std::string dropped = any_name();
    must(database.drop(dropped, unneeded));
    maps.erase(dropped);
  }

  // The janitor must find each expired key, and each treap's bytes must be those of its own keys.
  void check_everything() {
    database.tidy();
    for (const auto& [name, map] : maps) {
      Contents expected;
      std::uint64_t bytes = empty_bytes_;
      for (const auto& [key, stored] : map) {
        expected[key] = stored.value;
        bytes += treap::Node::size_of({key, stored.value, stored.expiry});
      }
      EXPECT_TRUE(contents(name) == expected) << name;
      EXPECT_EQ(summary(name).memory_bytes, bytes) << name;
    }
  }

  std::map<std::string, Map> maps;
  int joins = 0;
  int refused_joins = 0;

 private:
  std::mt19937_64 random_{20'261'221};
  std::uint64_t empty_bytes_ = 0;
  int splits_ = 0;
};

TEST_F(OrderedModel, RandomCallsSplitsAndJoinsMatchMaps) {
  for (int round = 0; round < 2500 && !HasFailure(); ++round) {
    SCOPED_TRACE(round);
    const std::string name = any_name();
    write_some(name);
    let_time_pass();
    check_walks(name);
    if (below(3) == 0) check_counts(name);
    if (below(10) == 0) delete_some(name);
    if (below(6) == 0) relink(name);
    if (round % 100 == 99) check_everything();
  }
  EXPECT_GT(joins, 100);
  EXPECT_GT(refused_joins, 100);

  for (const auto& [name, map] : maps) must(database.drop(name, fence));
  database.tidy();
  EXPECT_EQ(database.memory().used(), 0);
}

}  // namespace
}  // namespace roost::storage
