roost_add_test(cli_test
  SOURCES command_line_test.cc notation_test.cc transaction_json_test.cc
    completion_test.cc display_test.cc word_splitter_test.cc
  LIBRARIES roost_cli)
