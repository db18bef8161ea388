// Turns Ctrl-C and SIGTERM into an orderly stop.
#pragma once

#include "gatherflow/run.hpp"

namespace gatherflow::cli {

/// From now on SIGINT and SIGHUP cancel and SIGTERM suspends. A second Ctrl-C ends the process.
const StopSwitch& catch_signals();

/// Lets those signals end the process at once again.
void release_signals();

/// Ends the process by the signal that stopped the run, if one did, so that a shell's loop ends
/// too.
void pass_on_signal();

}  // namespace gatherflow::cli
