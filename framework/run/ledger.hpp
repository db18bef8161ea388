// The record of what a process has done of a run: a checkpoint, or a shard's certificate.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/engine.hpp"
#include "run/fingerprint.hpp"

namespace gatherflow {

/// Covers the ledger and the records of the spools that it describes.
inline constexpr int ledger_format = 1;

/// A finished stretch of the sources, in equal parts of their lengths.
struct Segment {
  Range parts;
  std::vector<std::uint64_t> begins;  ///< on each tape
  std::vector<std::uint64_t> ends;
};

struct Ledger {
  Fingerprint fingerprint;
  std::size_t processes = 1;

  std::vector<Segment> segments = {};
  /// The stretch under way, with no `ends` yet, and how far its sources have come.
  std::optional<Segment> open = {};
  Positions positions = {};

  std::vector<std::uint64_t> sizes = {};  ///< of the tapes
  std::vector<std::uint64_t> checksums = {};

  Notice notice = Notice::nothing;
  std::vector<Tally> tallies = {};  ///< by node
  std::vector<std::string> warnings = {};
  double seconds = 0;
  std::size_t peak_memory = 0;
};

std::string encode(const Ledger& ledger);
/// Throws DataError, naming `name`, for a damaged ledger or one of a later format.
Ledger decode_ledger(const std::string& text, const std::string& name);

}  // namespace gatherflow
