// How far a run has come.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>

#include "core/clock.hpp"
#include "engine/range.hpp"
#include "gatherflow/run.hpp"
#include "plan/tally.hpp"

namespace gatherflow {

/// Safe on any thread.
class Meter {
 public:
  /// Passes count from 0. A shard, which does only one, `is_only_pass`.
  void begin_pass(std::size_t pass, std::size_t passes, bool is_only_pass);
  /// The share of a source that the run covers, of which it has done all before `position`.
  void expect(std::size_t source, Range range, std::uint64_t position);
  void source_moved(std::size_t source, const Tally& more, std::uint64_t position);
  void stage_moved(std::size_t stage, std::uint64_t traces_in, std::uint64_t traces_out);

  Progress progress() const;

 private:
  struct SourceState {
    Range range;
    std::uint64_t first;
    std::uint64_t position;
  };

  double share_read(std::uint64_t SourceState::*up_to) const;

  mutable std::mutex mutex_;
  Clock::time_point start_ = Clock::now();
  Progress counts_;
  Clock::time_point pass_start_ = start_;
  bool is_only_pass_ = true;
  std::map<std::size_t, SourceState> sources_;
  std::map<std::size_t, double> stages_;  // the share of its input that each has passed on
};

}  // namespace gatherflow
