roost_add_test(bench_test SOURCES histogram_test.cc workload_test.cc LIBRARIES roost_bench)
