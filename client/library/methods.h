// The paths of the RPCs.
#pragma once

namespace roost::detail::method {

inline constexpr const char* kInfo = "/roost.v1.AdminService/Info";
inline constexpr const char* kCheckpoint = "/roost.v1.AdminService/Checkpoint";
inline constexpr const char* kBackup = "/roost.v1.AdminService/Backup";
inline constexpr const char* kCreate = "/roost.v1.CatalogService/Create";
inline constexpr const char* kDrop = "/roost.v1.CatalogService/Drop";
inline constexpr const char* kRename = "/roost.v1.CatalogService/Rename";
inline constexpr const char* kList = "/roost.v1.CatalogService/List";
inline constexpr const char* kStats = "/roost.v1.CatalogService/Stats";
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

}  // namespace roost::detail::method
