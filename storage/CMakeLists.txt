add_library(roost_storage STATIC
  catalog.cc
  database.cc
  dispatch.cc
  engines.cc
  error.cc
  latch.cc
  load.cc
  routine.cc
  rules.cc
  scan.cc
  transaction.cc
  upkeep.cc
  durability/backup.cc
  durability/checkpoint.cc
  durability/data_directory.cc
  durability/offline.cc
  durability/replay.cc
  hashing/hasher.cc
  hashing/random.cc
  log/format.cc
  log/frame_reader.cc
  log/history.cc
  log/image.cc
  log/layout.cc
  log/log.cc
  log/log_reader.cc
  log/posix_file_system.cc
  log/posix_mapping.cc
  log/write_ahead_log.cc
  memory/memory.cc
  memory/page_pool.cc
  tables/arena.cc
  tables/cuckoo_table.cc
  tables/hash_order.cc)
target_link_libraries(roost_storage
  PUBLIC fmt::fmt PkgConfig::xxhash Threads::Threads
  PRIVATE roost_settings protozero)
