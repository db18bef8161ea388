// The work of one process in one pass: it streams ranges of the sources into a workspace. A plain
// run has one range, which is everything; a shard has one N-th, and an MPI rank many ranges.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "plan/laid_out_files.hpp"
#include "run/keeper.hpp"
#include "stores/pass_sources.hpp"

namespace gatherflow {

class Worker {
 public:
  struct Share {
    std::uint64_t divisions = 1;  ///< ranges count in this many equal divisions of each source
    std::uint64_t piece = 0;      ///< the process's number among those that share the pass
  };

  /// For the pass of the keeper's ledger. The history is that of the whole run.
  Worker(FlowRun& run, Keeper& keeper, const History& history, Share share);

  /// Streams a range that is all of this process's work.
  void stream_all_of(RelativeRange range);

  /// The same in steps, for a process with many ranges. An open range goes on where it was.
  Engine start(RelativeRange range);
  /// False once the range is finished.
  bool stream_to_checkpoint(Engine& engine);

  const PassSources& sources() const { return sources_; }
  /// With no ranges yet.
  Job new_job() const;

 private:
  Range positions_of(const Actor& source, RelativeRange range) const;
  void tell_meter(RelativeRange range);
  std::uint64_t offset_in(const LaidOutFile& file, std::uint64_t position) const;

  FlowRun& run_;
  Keeper& keeper_;
  Ledger& ledger_;
  Share share_;
  const Pass& pass_;
  PassSources sources_;
  std::vector<LaidOutFile> written_through_;
  std::map<std::size_t, Range> ranges_;  // under way, by source
};

}  // namespace gatherflow
