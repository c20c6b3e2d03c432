roost_add_test(files_test
  SOURCES decoder_test.cc dialect_test.cc entry_reader_test.cc entry_writer_test.cc escape_test.cc
    gzip_test.cc json_reader_test.cc pair_reader_test.cc round_trip_test.cc
  LIBRARIES roost_files)
