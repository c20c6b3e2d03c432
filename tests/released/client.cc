// Uses each released name of <roost/client.h>, so that the build fails if one is removed, renamed
// or retyped. It is never run. Add to it, and change nothing that is here.

#include <roost/client.h>

#include <concepts>
#include <tuple>

namespace released {

using namespace roost;
using std::int64_t;
using std::optional;
using std::size_t;
using std::string;
using std::string_view;
using std::uint32_t;
using std::uint64_t;
using std::vector;
using std::chrono::milliseconds;

// The values have exactly these types.
template <class... Types>
void are(const auto&... values) {
  static_assert((std::same_as<const Types&, decltype(values)> && ...));
}

template <class Type>
void all_are(const std::same_as<Type> auto&... /*values*/) {}

void use_enums() {
  all_are<Engine>(Engine::kCuckoo, Engine::kLinear, Engine::kQuadratic, Engine::kDouble,
                  Engine::kChaining, Engine::kTreap, Engine::kPerfect, Engine::kForest);
  all_are<HashFamily>(HashFamily::kTabulation, HashFamily::kCarterWegman,
                      HashFamily::kMultiplyShift);
  all_are<SnapshotIndex>(SnapshotIndex::kCompact, SnapshotIndex::kFks);
  all_are<Activity>(Activity::kConverting, Activity::kFreezing, Activity::kIndexing);
  all_are<Durability>(Durability::kUnknown, Durability::kSync, Durability::kAsync,
                      Durability::kNone);
  all_are<OnDuplicate>(OnDuplicate::kError, OnDuplicate::kFirst, OnDuplicate::kLast);
  all_are<By>(By::kElement, By::kMember, By::kName);
  all_are<Condition::Kind>(Condition::Kind::kAlways, Condition::Kind::kAbsent,
                           Condition::Kind::kPresent, Condition::Kind::kEquals);
  all_are<Expiry::Kind>(Expiry::Kind::kNever, Expiry::Kind::kAfter, Expiry::Kind::kAt,
                        Expiry::Kind::kKeep);
  all_are<string_view>(to_string(Engine::kTreap), to_string(HashFamily::kTabulation),
                       to_string(SnapshotIndex::kFks), to_string(Activity::kFreezing),
                       to_string(Durability::kSync), to_string(Reason::kBusy));
  are<optional<Engine>, optional<HashFamily>, optional<SnapshotIndex>>(
      parse_engine(""), parse_hash_family(""), parse_snapshot_index(""));
  all_are<std::span<const string_view>>(engine_names(), hash_family_names(),
                                        snapshot_index_names());
}

void use_errors(const Error& error) {
  static_assert(std::derived_from<Error, std::runtime_error>);
  are<ErrorKind, Reason, Obstacle>(error.kind(), error.reason(), error.obstacle());
  all_are<Error>(Error(ErrorKind::kRefused, Reason::kBusy, ""), Error(Obstacle::kUnknown, ""));
  all_are<ErrorKind>(ErrorKind::kUnreachable, ErrorKind::kRefused, ErrorKind::kNoAnswer);
  all_are<Obstacle>(Obstacle::kTurnedAway, Obstacle::kServerUsesTls, Obstacle::kServerLacksTls,
                    Obstacle::kServerNotTrusted, Obstacle::kServerCertificateExpired,
                    Obstacle::kWrongServerName, Obstacle::kClientNotTrusted,
                    Obstacle::kHandshakeFailed);
  using enum Reason;
  all_are<Reason>(kUnknown, kInvalidRequest, kInvalidName, kKeyTooLarge, kValueTooLarge,
                  kTooManyOperations, kUnsuitableOptions, kNameNotFound, kNameTaken, kNotAnInteger,
                  kIntegerOverflow, kStalePageToken, kDuplicateKey, kReplyTooLarge, kOutOfMemory,
                  kTooManyDictionaries, kShuttingDown, kDiskFull, kDiskFailure, kDamagedFile,
                  kNotDurable, kWrongEngine, kReadOnly, kRangesOverlap, kVersionNotFound, kBusy,
                  kSetTooLarge, kSetNameTaken, kSetNotFound, kUnauthenticated, kPermissionDenied);
}

void use_server() {
  const TlsOptions tls{.ca_file = "", .certificate_file = "", .key_file = "", .server_name = ""};
  Client client({.server = string(kDefaultServer), .timeout = {}, .token = "", .tls = tls});
  const CallOptions call{.timeout = milliseconds(1)};
  const ServerInfo info = client.info(call);
  are<string, milliseconds, uint32_t, optional<uint64_t>, Durability, bool>(
      info.version, info.uptime, info.threads, info.max_memory_bytes, info.durability,
      info.disk_full);
  all_are<uint64_t>(info.dictionaries, info.memory_bytes, info.checkpoint_bytes, info.log_bytes,
                    client.checkpoint(call), client.backup([](string_view) {}, call));
  all_are<bool>(client.is_serving(call), tls == TlsOptions());
}

void use_catalog(Client& client, const CallOptions& call) {
  const DictionaryOptions options{.engine = Engine::kLinear,
                                  .hash_family = HashFamily::kTabulation,
                                  .max_load = 0.5,
                                  .index = SnapshotIndex::kFks,
                                  .max_set_size = 1};
  const Watcher watcher = [](const optional<Progress>& progress) {
    are<Activity, uint64_t, uint64_t>(progress->activity, progress->done, progress->total);
  };
  are<bool>(client.create("", CreateOptions{.dictionary = options, .if_missing = true}, call));
  client.drop("", call);
  client.rename("", "", call);
  const Page<Summary> page = client.list(PageOptions{.page_size = 1, .page_token = ""}, call);
  are<vector<Summary>, string>(page.items, page.next_page_token);
  are<Summary>(client.convert("", ConvertOptions{.dictionary = options, .watcher = watcher}, call));
  const Summary summary = client.summary("", call);
  are<string, DictionaryOptions, uint64_t, uint64_t, optional<Progress>>(
      summary.name, summary.options, summary.count, summary.memory_bytes, summary.progress);

  const Stats stats = client.stats("", call);
  are<Summary, optional<HashStats>, optional<TreapStats>, optional<SnapshotStats>,
      optional<ForestStats>>(stats.summary, stats.hash, stats.treap, stats.snapshot, stats.forest);
  const Probes& probes = stats.hash->probes;
  all_are<double>(probes.hit, probes.miss, probes.predicted_hit, probes.predicted_miss,
                  stats.hash->load_factor, stats.treap->mean_depth, stats.treap->predicted_depth,
                  stats.snapshot->index_bits_per_key);
  all_are<uint64_t>(stats.hash->slots, stats.hash->segments, stats.snapshot->version,
                    stats.snapshot->file_bytes, stats.forest->sets, stats.forest->largest_set);
  are<vector<uint64_t>, uint32_t, SnapshotIndex>(probes.hit_histogram, stats.treap->height,
                                                 stats.snapshot->index);
}

void use_loads(Client& client, const CallOptions& call) {
  Load load = client.load(
      "", LoadOptions{.dictionary = {}, .replace = true, .on_duplicate = OnDuplicate::kLast}, call);
  load.add("", "", LoadEntryOptions{.expires_at = Time(), .line = 1});
  const LoadResult result = load.commit();
  all_are<uint64_t>(result.loaded, result.duplicates, result.merges, result.refused);
  are<bool, Summary, vector<RefusedPair>>(result.created, result.summary, result.first_refused);
  const RefusedPair& pair = result.first_refused[0];
  are<string, string, uint64_t>(pair.left, pair.right, pair.line);
}

void use_entries(Client& client, const CallOptions& call) {
  all_are<Condition>(Condition::absent(), Condition::present(), Condition::equals(""),
                     Condition{.kind = {}, .value = ""});
  all_are<Expiry>(Expiry::never(), Expiry::after({}), Expiry::at({}), Expiry::keep(),
                  Expiry{.kind = {}, .time = {}});
  const optional<Value> value = client.get("", "", call);
  are<string, optional<Time>, optional<milliseconds>>(value->bytes, value->expires_at, value->ttl);
  const WriteResult put = client.put("", "", "", PutOptions{.condition = {}, .expiry = {}}, call);
  are<bool, bool, WriteResult>(put.applied, put.found,
                               client.erase("", "", EraseOptions{.if_value = ""}, call));
  are<int64_t, bool>(client.increment("", "", -1, call), client.expire("", "", Expiry(), call));
  const Page<Entry> page = client.scan(
      "", ScanOptions{.prefix = "", .keys_only = true, .page_size = 1, .page_token = ""}, call);
  const Entry& entry = page.items[0];
  are<string, string, optional<Time>>(entry.key, entry.value, entry.expires_at);
}

void use_batches(Client& client, Operations& operations, const CallOptions& call) {
  all_are<Operations::Step>(operations.get("").in("").only_if({}), operations.put("", "", {}),
                            operations.erase("", {}), operations.increment("", -1),
                            operations.expire("", {}));
  Batch batch("");
  batch.clear();
  Outcomes outcomes = client.run(batch, call);
  client.run(batch, outcomes, call);
  are<size_t, bool, size_t, bool, Outcome>(batch.size(), batch.empty(), outcomes.size(),
                                           outcomes.empty(), outcomes[0]);
  for (const Outcome& each : outcomes) {
    are<bool, bool, string_view, int64_t, optional<Time>, optional<milliseconds>,
        optional<Refusal>>(each.found, each.applied, each.value, each.number, each.expires_at,
                           each.ttl, each.refusal);
    are<Reason, string_view>(each.refusal->reason, each.refusal->message);
  }

  Transaction transaction("");
  transaction.require("", {}, "");
  transaction.clear();
  const TransactResult result = client.transact(transaction, call);
  are<bool, Outcomes, optional<size_t>, optional<size_t>>(
      result.applied, result.outcomes, result.failed_condition, result.failed_operation);
  static_assert(std::derived_from<Batch, Operations> && std::derived_from<Transaction, Operations>);

  Pipeline pipeline = client.pipeline(call);
  pipeline.send(batch);
  pipeline.receive(outcomes);
  are<size_t>(pipeline.in_flight());
}

void use_order(Client& client, const CallOptions& call) {
  const KeyRange keys{.start = "", .end = "", .prefix = ""};
  const RangeOptions options{.reverse = true, .keys_only = true, .page_size = 1, .page_token = ""};
  are<Page<Entry>>(client.range("", keys, options, call));
  all_are<optional<Entry>>(client.floor("", "", call), client.ceiling("", "", call),
                           client.nth("", 1, call));
  const RankResult rank = client.rank("", "", call);
  are<uint64_t, bool>(rank.rank, rank.found);
  all_are<uint64_t>(client.count_range("", keys, call), client.erase_range("", keys, call));
  client.split("", "", "", call);
  client.join("", "", call);
}

void use_snapshots(Client& client, const CallOptions& call) {
  const FreezeResult result = client.freeze(
      "", "", FreezeOptions{.index = SnapshotIndex::kFks, .replace = true, .watcher = {}}, call);
  const Version& version = result.version;
  are<uint64_t, SnapshotIndex, uint64_t, uint64_t, Time>(
      version.number, version.index, version.count, version.file_bytes, version.created_at);
  all_are<bool>(result.created, version.serving, version.damaged);
  are<vector<Version>, Version>(client.versions("", call), client.rollback("", 1, call));
}

void use_forests(Client& client, const Client::Elements& elements, const CallOptions& call) {
  const UnionPair pair{
      .left = "", .right = "", .name = "", .left_by = By::kName, .right_by = By::kName};
  const UnionOutcome united = client.unite("", {pair}, call)[0];
  are<bool, uint32_t, uint64_t>(united.merged, united.added, united.size);
  const FindOutcome found = client.find_sets("", elements, By::kName, call)[0];
  are<optional<SetSummary>, string, string, uint64_t>(found.set, found.set->representative,
                                                      found.set->name, found.set->size);
  const ConnectedOutcome link =
      client.connected("", {ElementPair{.left = "", .right = ""}}, call)[0];
  const ElementOutcome added = client.add_elements("", elements, call)[0];
  all_are<vector<ElementOutcome>>(client.detach("", elements, call),
                                  client.erase_elements("", elements, call));
  all_are<optional<Error>>(united.refusal, found.refusal, link.refusal, added.refusal);
  all_are<bool>(
      link.connected, link.left_found, link.right_found, added.applied, added.found,
      client.create_forest("", ForestOptions{.max_set_size = 1, .if_missing = true}, call),
      client.name_set("", "", "", call));
  const Member member = client.all_members("", {}, call).items[0];
  are<string, SetSummary, optional<Page<string>>, Page<SetSummary>>(
      member.element, member.set, client.members("", "", By::kName, {}, call),
      client.sets("", {}, call));
}

// Every call again, without the arguments that may be left out.
void use_defaults(Client& c, Operations& operations) {
  std::ignore = std::tuple(Client(), Batch(), Transaction(), c.info(), c.is_serving(),
                           c.checkpoint(), c.backup({}), c.create(""), c.list(), c.summary(""),
                           c.stats(""), c.convert("", {}), c.freeze("", ""), c.versions(""));
  std::ignore = std::tuple(c.rollback(""), c.get("", ""), c.put("", "", ""), c.erase("", ""),
                           c.increment("", ""), c.expire("", "", {}), c.scan(""), c.range(""),
                           c.floor("", ""), c.ceiling("", ""), c.rank("", ""), c.nth("", 0));
  std::ignore = std::tuple(c.count_range("", {}), c.erase_range("", {}), c.create_forest(""),
                           c.add_elements("", {}), c.unite("", {}), c.find_sets("", {}),
                           c.connected("", {}), c.detach("", {}), c.erase_elements("", {}));
  std::ignore = std::tuple(c.name_set("", "", {}), c.members("", ""), c.all_members(""), c.sets(""),
                           c.run(Batch()), c.transact(Transaction()), c.pipeline());
  std::ignore = std::tuple(operations.put("", ""), operations.erase(""), operations.increment(""));
  Transaction().require("", {});
  c.load("").add("", "");
  c.drop("");
  c.rename("", "");
  c.split("", "", "");
  c.join("", "");
}

}  // namespace released
