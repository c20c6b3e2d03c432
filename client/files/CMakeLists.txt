add_library(roost_files STATIC
  base64.cc byte_source.cc columns.cc entry_reader.cc entry_writer.cc escape.cc format.cc
  key_list_reader.cc line_reader.cc pair_reader.cc pair_splitter.cc row_reader.cc separators.cc
  table_reader.cc text.cc)
target_link_libraries(roost_files PRIVATE roost_settings fmt::fmt ${CSV_LIBRARY})
