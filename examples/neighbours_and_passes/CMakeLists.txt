# A plugin with two nodes, built against an installed gatherflow:
#   cmake -B build -DCMAKE_PREFIX_PATH=<where gatherflow is installed> && cmake --build build
#   gatherflow run section.toml
cmake_minimum_required(VERSION 3.25)
project(section_nodes LANGUAGES CXX)

find_package(gatherflow 0.2 REQUIRED)

add_library(section_nodes MODULE mix.cpp normalize.cpp)
target_link_libraries(section_nodes PRIVATE gatherflow::gatherflow)
