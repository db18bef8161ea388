// A function for each command. They throw what the library throws.
#pragma once

#include <exception>

#include "cli/request.hpp"

namespace gatherflow::cli {

void run_command(const Request& request);
void check_command(const Request& request);
void merge_command(const Request& request);
void try_command(const Request& request);
void graph_command(const Request& request);
void nodes_command(const Request& request);
void schema_command(const Request& request);
void info_command(const Request& request);
void new_command(const Request& request);

/// Ends the program after an error that has been shown already.
struct Exit {
  int status;
};

int exit_status(const std::exception& error);
void show_error(const std::exception& error);

}  // namespace gatherflow::cli
