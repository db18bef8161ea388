// The record of what a process has done of a run: a checkpoint, or a shard's certificate.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/engine.hpp"
#include "gatherflow/summary.hpp"
#include "storage/fingerprint.hpp"

namespace gatherflow {

/// Covers the ledger and the records of the spools that it describes.
inline constexpr int ledger_format = 2;

/// The same range of every source, whatever its length: from `begin` to `end` of so many equal
/// divisions as the Worker counts. The Worker turns it into each source's Range of positions.
struct RelativeRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
};

/// A range of the sources, and where its output lies on each tape.
struct StoredRange {
  RelativeRange range;
  std::vector<std::uint64_t> tape_begins;
  std::vector<std::uint64_t> tape_ends;
};

/// A file that is not written any more.
struct Seal {
  std::uint64_t size = 0;
  std::uint64_t checksum = 0;
};

struct ClosedPass {
  std::vector<RankSummary> ranks;
  std::uint64_t scratch = 0;  ///< the bytes that it stored
};

/// The passes that have been closed. It is empty in the ledger of a shard or a rank.
struct History {
  std::vector<ClosedPass> passes = {};
  /// The ledger's own, when the last of those was closed.
  std::vector<std::uint64_t> sizes = {};
  std::vector<Tally> tallies = {};
  double seconds = 0;
  /// For each store that several processes have filled.
  std::map<std::size_t, std::vector<Seal>> pieces = {};
};

struct Ledger {
  Fingerprint fingerprint;
  std::size_t processes = 1;
  int format = ledger_format;  ///< in which it was stored
  std::size_t pass = 0;        ///< the one under way, counted from 0
  History history = {};

  std::vector<StoredRange> finished = {};
  /// The range under way, with no `tape_ends` yet, and how far it has come.
  std::optional<StoredRange> open = {};
  Positions positions = {};

  std::vector<std::uint64_t> sizes = {};  ///< of the tapes
  std::vector<std::uint64_t> checksums = {};
  /// Where the stores' files lay, after the ledger itself, since a scratch folder may change.
  std::vector<std::string> paths = {};
  /// Set if the bulky files, which a short run soon removes, have not been forced to the disk. They
  /// outlast a killed process, but count only under this `boot_id`.
  std::string cached_in = {};

  Detail detail = Detail::none;
  std::vector<Tally> tallies = {};  ///< by node
  std::vector<std::string> warnings = {};
  double seconds = 0;
  std::size_t peak_memory = 0;
};

/// True if its files were left in the cache of another machine, or of this one before a restart.
bool has_lost_its_cache(const Ledger& ledger);

std::string encode(const Ledger& ledger);
/// Throws DataError, naming `name`, for a damaged ledger or one of a later format.
Ledger decode_ledger(const std::string& text, const std::string& name);

}  // namespace gatherflow
