add_library(roost_credentials STATIC flags.cc)
target_link_libraries(roost_credentials PUBLIC roost::client PRIVATE roost_settings fmt::fmt)
