roost_add_test(bench_test
  SOURCES dataset_test.cc histogram_test.cc pacer_test.cc resp_reply_test.cc summary_test.cc
          timeline_test.cc workload_test.cc
  LIBRARIES roost_bench)
