# A plugin, built against an installed gatherflow:
#   cmake -B build -DCMAKE_PREFIX_PATH=<where gatherflow is installed> && cmake --build build
#   gatherflow run fx_deconvolve.toml
cmake_minimum_required(VERSION 3.25)
project(fx_deconvolve LANGUAGES CXX)

find_package(gatherflow 0.2 REQUIRED)

add_library(fx_deconvolve MODULE fx_deconvolve.cpp)
target_link_libraries(fx_deconvolve PRIVATE gatherflow::gatherflow)
