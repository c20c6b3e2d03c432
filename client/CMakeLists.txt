add_subdirectory(library)
add_subdirectory(files)
add_subdirectory(cli)
add_subdirectory(bench)
