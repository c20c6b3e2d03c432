roost_add_test(daemon_test SOURCES cgroup_test.cc exposure_test.cc LIBRARIES roost_server)
add_subdirectory(http2)
add_subdirectory(resp)
