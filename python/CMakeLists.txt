# The Python package, which is put together in the build's python/ folder. Under pip, it is also
# installed, with the library and the program inside it.

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind REQUIRED CONFIG)

set(package ${CMAKE_CURRENT_BINARY_DIR}/gatherflow)
file(GLOB binding_sources CONFIGURE_DEPENDS binding/*.cpp)
nanobind_add_module(gatherflow_python NB_DOMAIN gatherflow NB_SUPPRESS_WARNINGS ${binding_sources})
target_include_directories(gatherflow_python PRIVATE .)
target_link_libraries(gatherflow_python PRIVATE gatherflow gatherflow_options)
set_target_properties(gatherflow_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH $ORIGIN/lib)
gatherflow_unite_folders(gatherflow_python)

file(GLOB modules CONFIGURE_DEPENDS gatherflow/*.py gatherflow/py.typed)
add_custom_command(OUTPUT ${package}/_functions.pyi DEPENDS gatherflow gatherflow_python ${modules}
  COMMAND ${CMAKE_COMMAND} -E copy ${modules} ${package}
  COMMAND ${Python_EXECUTABLE} -B -m gatherflow.stubs)
add_custom_target(gatherflow_stubs ALL DEPENDS ${package}/_functions.pyi)

if(NOT SKBUILD)
  return()
endif()

install(TARGETS gatherflow_python DESTINATION .)
install(FILES ${modules} ${package}/_functions.pyi DESTINATION .)

file(READ gatherflow/__main__.py starter)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/command "#!python\n${starter}")
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/command
  DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME gatherflow)
