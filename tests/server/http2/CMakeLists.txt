roost_add_test(http2_test SOURCES heading_test.cc session_test.cc LIBRARIES roost_http2 PkgConfig::nghttp2)
