// Checking and running flows.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "gatherflow/flow.hpp"
#include "gatherflow/summary.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

struct Progress {
  std::uint64_t gathers = 0;  ///< read so far by this call
  std::uint64_t traces = 0;
  double seconds = 0;
  std::optional<double> fraction;  ///< of the whole; unknown for a pipe
  std::optional<double> seconds_left;
  std::size_t pass = 1;  ///< counted from 1
  std::size_t passes = 1;
};

/// " 40%  120 gathers, 9000 traces/s, 3 s left".
std::string to_string(const Progress& progress);
/// The same, after a bar of characters if the fraction is known.
std::string progress_bar(const Progress& progress);

/// Stops a run from another thread or from a signal handler. `run` then throws Cancelled.
class StopSwitch {
 public:
  /// Stops at once.
  void cancel() noexcept { cancelled_ = true; }
  /// Finishes the gathers under way and saves progress, for a later resumed run.
  void suspend() noexcept { suspended_ = true; }

  bool cancelled() const noexcept { return cancelled_; }
  bool suspended() const noexcept { return suspended_; }

 private:
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> suspended_ = false;
};

/// The `index`-th of `count` equal ranges of the first unfinished pass, counted from 1.
struct Shard {
  std::size_t index = 1;
  std::size_t count = 1;
};

struct RunOptions {
  std::size_t threads = 0;  ///< 0: every core that the process may use
  std::size_t memory = 0;   ///< bytes; 0: half of what the process may use

  bool figures = false;    ///< gather the nodes' figures
  bool snapshots = false;  ///< and the snapshots, curves and pictures of a report

  bool resume = false;
  std::optional<Shard> shard = {};
  double checkpoint_seconds = 3;

  /// Files that the caller means to write. A flow that reads or writes one of them is refused.
  std::vector<std::string> reserved_files = {};

  const StopSwitch* stop = nullptr;
  /// Called about ten times a second, on a thread of its own.
  std::function<void(const Progress&)> on_progress = {};
  /// Called once for each distinct warning, on one thread at a time.
  std::function<void(const std::string&)> on_warning = {};
  /// Called with what is known of a run that fails, before the error is thrown.
  std::function<void(const Summary&)> on_failure = {};
};

/// Plans the flow, reads its inputs' file headers and writes nothing. Throws as `run` does.
Summary check(const Flow& flow, const RunOptions& options = {});

/// Throws FlowError before any work; later DataError, SystemError or Cancelled.
/// Existing outputs are replaced only if the whole run succeeds.
Summary run(const Flow& flow, const RunOptions& options = {});

/// As `run`, but it returns the JSON of `--stats`. It writes the page of `--report` too, if
/// `report` names a file, and then also after a failure.
std::string run_for_statistics(const Flow& flow, RunOptions options = {},
                               const std::string& report = {});

/// Joins the work of shards 1 to `shards`, and so closes the pass that they shared. After the last
/// pass, the outputs are what one run writes.
Summary merge(const Flow& flow, std::size_t shards, const RunOptions& options = {});

/// The rounds of shards, each with its merge, that the flow still needs. At least 1.
std::size_t passes_left(const Flow& flow, const RunOptions& options = {});

/// "MAJOR.MINOR.PATCH".
const char* version();

}  // namespace gatherflow
#pragma GCC visibility pop
