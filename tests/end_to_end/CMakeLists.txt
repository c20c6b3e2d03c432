# Each test_*.py runs the real programs over real sockets, and is one CTest test.
# The interpreter is Debian's own, because that one sees python3-grpcio.
file(GLOB suites CONFIGURE_DEPENDS test_*.py)
foreach(suite IN LISTS suites)
  get_filename_component(name ${suite} NAME_WE)
  add_test(NAME end_to_end.${name} COMMAND /usr/bin/python3 -B -m pytest -q -p no:cacheprovider ${suite})
  set_tests_properties(end_to_end.${name} PROPERTIES
    TIMEOUT 900 ENVIRONMENT "ROOST_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
endforeach()
