roost_add_test(resp_syntax_test SOURCES glob_test.cc parser_test.cc LIBRARIES roost_resp_syntax)
roost_add_test(resp_test SOURCES cursors_test.cc session_test.cc LIBRARIES roost_resp)
