// The paths of the RPCs.
#pragma once

namespace roost::detail::method {

inline constexpr const char* kHealthCheck = "/grpc.health.v1.Health/Check";
inline constexpr const char* kInfo = "/roost.v1.AdminService/Info";
inline constexpr const char* kCheckpoint = "/roost.v1.AdminService/Checkpoint";
inline constexpr const char* kBackup = "/roost.v1.AdminService/Backup";
inline constexpr const char* kCreate = "/roost.v1.CatalogService/Create";
inline constexpr const char* kDrop = "/roost.v1.CatalogService/Drop";
inline constexpr const char* kRename = "/roost.v1.CatalogService/Rename";
inline constexpr const char* kList = "/roost.v1.CatalogService/List";
inline constexpr const char* kStats = "/roost.v1.CatalogService/Stats";
inline constexpr const char* kConvert = "/roost.v1.CatalogService/Convert";
inline constexpr const char* kLoad = "/roost.v1.CatalogService/Load";
inline constexpr const char* kGet = "/roost.v1.DictionaryService/Get";
inline constexpr const char* kPut = "/roost.v1.DictionaryService/Put";
inline constexpr const char* kDelete = "/roost.v1.DictionaryService/Delete";
inline constexpr const char* kIncrement = "/roost.v1.DictionaryService/Increment";
inline constexpr const char* kExpire = "/roost.v1.DictionaryService/Expire";
inline constexpr const char* kBatch = "/roost.v1.DictionaryService/Batch";
inline constexpr const char* kTransact = "/roost.v1.DictionaryService/Transact";
inline constexpr const char* kPipeline = "/roost.v1.DictionaryService/Pipeline";
inline constexpr const char* kScan = "/roost.v1.DictionaryService/Scan";
inline constexpr const char* kRange = "/roost.v1.OrderedService/Range";
inline constexpr const char* kFloor = "/roost.v1.OrderedService/Floor";
inline constexpr const char* kCeiling = "/roost.v1.OrderedService/Ceiling";
inline constexpr const char* kRank = "/roost.v1.OrderedService/Rank";
inline constexpr const char* kNth = "/roost.v1.OrderedService/Nth";
inline constexpr const char* kCountRange = "/roost.v1.OrderedService/CountRange";
inline constexpr const char* kDeleteRange = "/roost.v1.OrderedService/DeleteRange";
inline constexpr const char* kSplit = "/roost.v1.OrderedService/Split";
inline constexpr const char* kJoin = "/roost.v1.OrderedService/Join";
inline constexpr const char* kFreeze = "/roost.v1.SnapshotService/Freeze";
inline constexpr const char* kListVersions = "/roost.v1.SnapshotService/ListVersions";
inline constexpr const char* kRollback = "/roost.v1.SnapshotService/Rollback";
inline constexpr const char* kCreateForest = "/roost.v1.UnionFindService/CreateForest";
inline constexpr const char* kAdd = "/roost.v1.UnionFindService/Add";
inline constexpr const char* kUnion = "/roost.v1.UnionFindService/Union";
inline constexpr const char* kFind = "/roost.v1.UnionFindService/Find";
inline constexpr const char* kConnected = "/roost.v1.UnionFindService/Connected";
inline constexpr const char* kName = "/roost.v1.UnionFindService/Name";
inline constexpr const char* kMembers = "/roost.v1.UnionFindService/Members";
inline constexpr const char* kSets = "/roost.v1.UnionFindService/Sets";
inline constexpr const char* kDetach = "/roost.v1.UnionFindService/Detach";
inline constexpr const char* kErase = "/roost.v1.UnionFindService/Erase";

}  // namespace roost::detail::method
