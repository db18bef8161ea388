#include "cli/signals.hpp"

#include <atomic>
#include <csignal>

namespace gatherflow::cli {
namespace {

// NOLINTBEGIN(*-avoid-non-const-global-variables): a signal handler can reach nothing else
StopSwitch stop_switch;
std::atomic<int> caught = 0;
// NOLINTEND(*-avoid-non-const-global-variables)

void on_signal(int number) {
  caught = number;
  number == SIGTERM ? stop_switch.suspend() : stop_switch.cancel();
}

}  // namespace

const StopSwitch& catch_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    if (number == SIGHUP && action.sa_handler == SIG_IGN) continue;  // under nohup
    action.sa_handler = on_signal;
    action.sa_flags = static_cast<int>(number == SIGINT ? SA_RESTART | SA_RESETHAND : SA_RESTART);
    sigaction(number, &action, nullptr);
  }
  // A closed pipe or a file past its size limit then fails a write, which is reported.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return stop_switch;
}

void release_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(number, SIG_DFL) == SIG_IGN) std::signal(number, SIG_IGN);
  }
}

void pass_on_signal() {
  if (caught == 0) return;
  std::signal(caught, SIG_DFL);
  std::raise(caught);
}

}  // namespace gatherflow::cli
