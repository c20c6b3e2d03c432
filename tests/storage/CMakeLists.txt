add_library(storage_harness STATIC harness.cc)
target_link_libraries(storage_harness PUBLIC roost_storage GTest::gmock PRIVATE roost_settings)

roost_add_test(storage_test
  SOURCES catalog_test.cc commit_test.cc operation_test.cc hashing/hasher_test.cc memory/page_pool_test.cc
  LIBRARIES storage_harness)
roost_add_test(storage_engine_test SOURCES engine_test.cc model_test.cc LIBRARIES storage_harness)
roost_add_test(storage_theory_test SOURCES tables/theory_test.cc LIBRARIES storage_harness)
roost_add_test(storage_concurrency_test SOURCES concurrency_test.cc LIBRARIES storage_harness)
# It replaces operator new, so it is a program of its own.
roost_add_test(storage_allocation_test SOURCES allocation_test.cc LIBRARIES storage_harness)
