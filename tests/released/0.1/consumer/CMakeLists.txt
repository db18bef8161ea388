# A project that links gatherflow: installed, or fetched if GATHERFLOW_URL is set.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

if(GATHERFLOW_URL)
  include(FetchContent)
  FetchContent_Declare(gatherflow GIT_REPOSITORY ${GATHERFLOW_URL} GIT_TAG main)
  # FetchContent_MakeAvailable in two steps, to build inside the source as a checkout does: ccache
  # then recognizes the files.
  FetchContent_Populate(gatherflow)
  add_subdirectory(${gatherflow_SOURCE_DIR} ${gatherflow_SOURCE_DIR}/build EXCLUDE_FROM_ALL)
else()
  find_package(gatherflow 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE gatherflow::gatherflow)
