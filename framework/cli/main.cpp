#include <malloc.h>
#include <sys/resource.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/signals.hpp"

namespace gatherflow::cli {

int exit_status(const std::exception& error) {
  return dynamic_cast<const FlowError*>(&error) != nullptr ? 2 : 1;
}

void show_error(const std::exception& error) {
  const auto* wrong_flow = dynamic_cast<const FlowError*>(&error);
  if (wrong_flow == nullptr) return print_message(std::string("gatherflow: ") + error.what());
  for (const Diagnostic& fault : wrong_flow->diagnostics()) {
    print_message((fault.where.file.empty() ? "gatherflow: " : "") + to_string(fault));
  }
}

namespace {

// By default glibc maps and unmaps each gather, and the page faults cost more than a light node.
void keep_freed_gathers() {
  // NOLINTBEGIN(concurrency-mt-unsafe): no thread runs yet
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  // Each thread's arena reserves 64 MB of address space, which counts against `ulimit -v`.
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    mallopt(M_ARENA_MAX, static_cast<int>(std::clamp<rlim_t>(limit.rlim_cur >> 30U, 1, 1024)));
  }
  // NOLINTEND(concurrency-mt-unsafe)
}

int obey(int count, const char* const* words) {
  try {
    if (const std::optional<Request> request = parse_command_line(count, words)) {
      request->command(*request);
    }
    return 0;
  } catch (const Exit& exit) {
    return exit.status;
  } catch (const std::exception& error) {
    show_error(error);
    return exit_status(error);
  }
}

}  // namespace
}  // namespace gatherflow::cli

int main(int count, char** words) {
  gatherflow::cli::keep_freed_gathers();
  const int status = gatherflow::cli::obey(count, words);
  if (status != 0) gatherflow::cli::pass_on_signal();
  return status;
}
