#include "cli/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "core/file.hpp"
#include "core/replace.hpp"
#include "core/text.hpp"

namespace gatherflow::cli {
namespace {

void put(const std::string& text) { std::fputs(text.c_str(), stderr); }

bool has_terminal() {
  const char* kind = std::getenv("TERM");  // NOLINT(concurrency-mt-unsafe): no thread runs yet
  return isatty(STDERR_FILENO) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

void print_result(std::string_view text) { File::standard_output().write(bytes_of(text)); }

void save_file(const std::string& path, std::string_view text) {
  path == "-" ? print_result(text) : replace_file(path, bytes_of(text));
}

void print_message(std::string_view text) { put(printable(text) + "\n"); }

Console::Console(bool quiet) : quiet_(quiet), on_terminal_(has_terminal()) {}

Console::~Console() { erase(); }

void Console::attach(RunOptions& options) {
  if (!quiet_) options.on_progress = [this](const Progress& progress) { show(progress); };
  options.on_warning = [this](const std::string& warning) {
    const std::scoped_lock lock(mutex_);
    erase();
    print_message("warning: " + warning);
  };
}

void Console::clear_bar() {
  const std::scoped_lock lock(mutex_);
  erase();
}

void Console::show(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  if (on_terminal_) {
    put("\r" + progress_bar(progress).substr(0, terminal_width() - 1) + "\033[K");
    bar_shown_ = true;
  } else if (progress.seconds >= next_line_) {
    // Lines thin out to one in five minutes, so that a job of days keeps a readable log.
    next_line_ = progress.seconds + std::clamp(progress.seconds / 4, 5.0, 300.0);
    print_message(to_string(progress));
  }
}

void Console::erase() {
  if (std::exchange(bar_shown_, false)) put("\r\033[K");
}

}  // namespace gatherflow::cli
