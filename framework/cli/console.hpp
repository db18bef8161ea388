// What the program prints. Results go to standard output, and all else to standard error.
#pragma once

#include <mutex>
#include <string>
#include <string_view>

#include "gatherflow/node.hpp"
#include "gatherflow/run.hpp"

namespace gatherflow::cli {

/// Throws SystemError if the text cannot be written.
void print_result(std::string_view text);
/// Writes a file whole or not at all. "-" is standard output.
void save_file(const std::string& path, std::string_view text);
void print_message(std::string_view text);

/// Shows a run's warnings and progress: a bar on a terminal, and a line now and then in a log.
class Console : public Interface {
 public:
  explicit Console(bool quiet);
  ~Console() override;

  /// The options then refer to this object.
  void attach(RunOptions& options);
  void clear_bar();

 private:
  void show(const Progress& progress);
  void erase();

  bool quiet_;
  bool on_terminal_;
  std::mutex mutex_;
  bool bar_shown_ = false;
  double next_line_ = 2;  // seconds
};

}  // namespace gatherflow::cli
