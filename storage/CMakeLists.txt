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
  hashing/hasher.cc
  hashing/random.cc
  log/log.cc
  memory/memory.cc
  memory/page_pool.cc
  tables/arena.cc
  tables/cuckoo_table.cc
  tables/hash_order.cc)
target_link_libraries(roost_storage
  PUBLIC fmt::fmt PkgConfig::xxhash Threads::Threads
  PRIVATE roost_settings)
