# What reads untrusted bytes and needs nothing else, so that it is cheap to test and to fuzz.
add_library(roost_resp_syntax STATIC glob.cc parser.cc)
target_link_libraries(roost_resp_syntax PRIVATE roost_settings fmt::fmt)

add_library(roost_resp STATIC
  atomic.cc
  call.cc
  command.cc
  commands/connection.cc
  commands/dictionary.cc
  commands/keys.cc
  commands/server.cc
  commands/strings.cc
  commands/transactions.cc
  connection.cc
  cursors.cc
  multi.cc
  pipeline.cc
  plan.cc
  resp_server.cc
  session.cc
  writer.cc)
target_link_libraries(roost_resp
  PUBLIC roost_server roost_resp_syntax
  PRIVATE roost_settings)
