# A relocatable tree, its CMake package and its Debian package.

include(CMakePackageConfigHelpers)

file(RELATIVE_PATH program_to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(gatherflow_cli PROPERTIES INSTALL_RPATH $ORIGIN/${program_to_library})
if(SKBUILD)
  # A wheel holds no links, and would have three copies of the library.
  set_target_properties(gatherflow PROPERTIES VERSION 0)
  set(without_link LIBRARY NAMELINK_SKIP)
endif()
install(TARGETS gatherflow gatherflow_cli EXPORT gatherflow ${without_link})
if(TARGET gatherflow_mpi)
  install(TARGETS gatherflow_mpi LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

install(DIRECTORY include/gatherflow TYPE INCLUDE)
install(DIRECTORY flows DESTINATION ${CMAKE_INSTALL_DATADIR}/gatherflow)

set(package_destination ${CMAKE_INSTALL_LIBDIR}/cmake/gatherflow)
install(EXPORT gatherflow NAMESPACE gatherflow:: FILE gatherflow-config.cmake
  DESTINATION ${package_destination})
write_basic_package_version_file(gatherflow-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/gatherflow-config-version.cmake
  DESTINATION ${package_destination})

if(SKBUILD)
  return()  # the rest has no place in a wheel
endif()

install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md CHANGELOG.md CONTRIBUTING.md LICENSE TYPE DOC)
install(FILES scripts/completion.bash
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME gatherflow)

if(NOT CMAKE_CROSSCOMPILING AND NOT GATHERFLOW_SANITIZE)
  add_custom_command(TARGET gatherflow_cli POST_BUILD BYPRODUCTS gatherflow.1
    COMMAND gatherflow_cli --manual > gatherflow.1)
  install(FILES ${PROJECT_BINARY_DIR}/gatherflow.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gatherflow developers")
set(CPACK_PACKAGE_DESCRIPTION "Streams SEG-Y gathers through a graph of nodes, on every core.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin)
include(CPack)
