add_library(roost_files STATIC
  base64.cc byte_source.cc columns.cc decoder.cc dialect.cc entry_reader.cc entry_writer.cc
  escape.cc format.cc gzip.cc json_pairs.cc json_parser.cc json_reader.cc json_rows.cc
  key_list_reader.cc line_reader.cc lookahead.cc pair_reader.cc pair_splitter.cc row_reader.cc
  separators.cc table_reader.cc text.cc text_file.cc)
target_link_libraries(roost_files
  PUBLIC ZLIB::ZLIB
  PRIVATE roost_settings fmt::fmt simdjson::simdjson ${CSV_LIBRARY})
