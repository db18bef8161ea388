// What the command line asks for.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gatherflow/run.hpp"

namespace gatherflow::cli {

struct Request {
  void (*command)(const Request&) = nullptr;

  std::string flow;
  std::vector<std::string> settings;
  RunOptions options;
  bool quiet = false;
  bool alone = false;
  bool passes_left = false;
  std::string stats;
  std::string report;
  std::size_t shards = 0;

  std::vector<std::string> variations;
  std::size_t trial_gathers = 0;

  std::string subject;  ///< a node type or the name of a flow
  std::vector<std::string> seismic_files;
  std::string target;  ///< the file that `new` or `try` writes
  std::vector<std::string> plugins;
  bool json = false;
  bool markdown = false;

  Table parsed_settings() const {
    Table table;
    for (const std::string& setting : settings) table.push_back(parse_setting(setting));
    return table;
  }
};

/// Nothing if the line asked for help or the version, which has then been printed.
/// Throws FlowError for a wrong line.
std::optional<Request> parse_command_line(int count, const char* const* words);

}  // namespace gatherflow::cli
