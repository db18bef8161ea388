// A Summary with what it has no room for, since programs have its size compiled in.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "gatherflow/run.hpp"

namespace gatherflow {

struct PassAccount {
  std::vector<std::string> reads = {};  ///< in words: "'shots'", "'shots' again"
  std::vector<std::string> nodes = {};  ///< that work in it
  /// In words, what it leaves for later passes, and the scratch space for that.
  std::vector<std::string> leaves = {};

  bool is_done = false;
  std::uint64_t gathers = 0;  ///< read
  double seconds = 0;         ///< of its slowest process
  std::uint64_t scratch = 0;  ///< bytes stored
};

struct Account : Summary {
  std::vector<PassAccount> passes;

  /// The first unfinished pass, counted from 0; after the last, their number.
  std::size_t next_pass() const;
  std::size_t passes_left() const { return passes.size() - next_pass(); }
  /// The part that programs get.
  Summary summary() && { return std::move(static_cast<Summary&>(*this)); }
};

/// Only for what `RunOptions::on_failure` gets, which is always an Account.
inline const Account& account_of_failure(const Summary& failed) {
  return static_cast<const Account&>(failed);
}

/// As `check`, `run` and `merge`.
Account check_with_passes(const Flow& flow, const RunOptions& options);
Account run_with_passes(const Flow& flow, const RunOptions& options);
Account merge_with_passes(const Flow& flow, std::size_t shards, const RunOptions& options);

}  // namespace gatherflow
