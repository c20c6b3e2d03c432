# All but main, so that tests can link it.
add_library(roost_cli STATIC
  command.cc command_line.cc console.cc help.cc json_object.cc loading.cc program.cc
  progress_line.cc results.cc staged_file.cc table.cc transaction_json.cc units.cc
  explanation.cc names.cc session.cc suggestion.cc
  completion/candidates.cc completion/scripts.cc
  display/histogram.cc display/palette.cc display/wrap.cc
  shell/history.cc shell/line_editor.cc shell/prompt.cc shell/script.cc shell/tab.cc
  shell/word_splitter.cc shell/worker.cc
  commands/terminal.cc
  commands/catalog.cc commands/durability.cc commands/entries.cc commands/export.cc
  commands/forest_import.cc commands/forests.cc
  commands/import.cc commands/ordered.cc commands/snapshots.cc commands/status.cc commands/txn.cc)
target_link_libraries(roost_cli
  PUBLIC roost::client
  PRIVATE roost_settings roost_credentials roost_files CLI11::CLI11 fmt::fmt simdjson::simdjson)
target_link_libraries(roost_cli PRIVATE PkgConfig::libedit)

add_executable(roost main.cc)
target_link_libraries(roost PRIVATE roost_settings roost_allocator roost_cli roost_credentials)
