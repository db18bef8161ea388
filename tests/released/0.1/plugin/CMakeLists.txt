# A plugin, built against an installed gatherflow:
#   cmake -B build -DCMAKE_PREFIX_PATH=<where gatherflow is installed> && cmake --build build
#   gatherflow run balance.toml
cmake_minimum_required(VERSION 3.25)
project(balance LANGUAGES CXX)

find_package(gatherflow 0.1 REQUIRED)

add_library(balance MODULE balance.cpp)
target_link_libraries(balance PRIVATE gatherflow::gatherflow)
