# A project that links gatherflow: installed, or fetched if GATHERFLOW_URL is set.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

if(GATHERFLOW_URL)
  include(FetchContent)
  # Laid out like a checkout, so that ccache recognizes the sources.
  FetchContent_Declare(gatherflow GIT_REPOSITORY ${GATHERFLOW_URL} GIT_TAG main
    SOURCE_DIR ${CMAKE_BINARY_DIR}/gatherflow BINARY_DIR ${CMAKE_BINARY_DIR}/gatherflow/build)
  FetchContent_MakeAvailable(gatherflow)
else()
  find_package(gatherflow 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE gatherflow::gatherflow)
