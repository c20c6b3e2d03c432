# The components of cmake --install: programs, proto and client.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

if(ROOST_BUILD_PROGRAMS)
  install(TARGETS roostd roost roost-bench COMPONENT programs)
endif()

install(DIRECTORY proto/roost DESTINATION ${CMAKE_INSTALL_DATADIR}/roost/proto COMPONENT proto)

set_target_properties(roost_client PROPERTIES EXPORT_NAME client)
set_target_properties(roost_messages PROPERTIES EXPORT_NAME messages)
install(TARGETS roost_client roost_messages EXPORT roostTargets
  COMPONENT client INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY client/library/include/roost TYPE INCLUDE COMPONENT client)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/roost)
write_basic_package_version_file(roostConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT roostTargets NAMESPACE roost:: DESTINATION ${config_dir} COMPONENT client)
install(FILES cmake/roostConfig.cmake ${PROJECT_BINARY_DIR}/roostConfigVersion.cmake
  DESTINATION ${config_dir} COMPONENT client)
