add_library(storage_harness STATIC harness.cc)
target_link_libraries(storage_harness PUBLIC roost_storage GTest::gmock PRIVATE roost_settings)
add_library(simulated_folder STATIC durability/simulated_folder.cc)
target_link_libraries(simulated_folder PUBLIC roost_storage PRIVATE roost_settings)
add_library(durability_workload STATIC durability/workload.cc)
target_link_libraries(durability_workload PUBLIC simulated_folder storage_harness PRIVATE roost_settings)

roost_add_test(storage_test
  SOURCES catalog_test.cc commit_test.cc operation_test.cc hashing/hasher_test.cc memory/page_pool_test.cc
  LIBRARIES storage_harness)
roost_add_test(storage_watch_test SOURCES watch_test.cc LIBRARIES storage_harness)
roost_add_test(storage_engine_test SOURCES engine_test.cc model_test.cc LIBRARIES storage_harness)
roost_add_test(storage_snapshot_file_test
  SOURCES perfect/file_damage_test.cc perfect/file_test.cc LIBRARIES simulated_folder GTest::gmock)
roost_add_test(storage_treap_test
  SOURCES treap/ordered_model_test.cc treap/ordered_test.cc treap/tree_test.cc LIBRARIES storage_harness)
roost_add_test(storage_copy_test
  SOURCES copy_test.cc perfect/snapshot_test.cc durability/itinerary_test.cc LIBRARIES durability_workload)
roost_add_test(storage_forest_test
  SOURCES forest/forest_model_test.cc forest/forest_test.cc forest/trees_test.cc LIBRARIES durability_workload)
roost_add_test(storage_theory_test SOURCES tables/theory_test.cc LIBRARIES storage_harness)
roost_add_test(storage_durability_test
  SOURCES durability/crash_test.cc durability/damage_test.cc durability/resources_test.cc
  LIBRARIES durability_workload)
roost_add_test(storage_concurrency_test
  SOURCES concurrency_test.cc copy_concurrency_test.cc durability/concurrency_test.cc forest/concurrency_test.cc
          treap/concurrency_test.cc
  LIBRARIES durability_workload)
# These replace operator new and the system's syncs, so each is a program of its own.
roost_add_test(storage_sync_test SOURCES log/sync_test.cc LIBRARIES storage_harness)
roost_add_test(storage_allocation_test SOURCES allocation_test.cc LIBRARIES storage_harness)
