// A line's multiples, block by block. Each block of shots has a filter of its own, and needs only
// the shots within a spread's length, so any process gives it the same samples.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/shared_results.hpp"
#include "surface/numerics/elimination.hpp"

namespace gatherflow::surface {

/// Shots are known by their rank in the order of their places.
struct RankRange {
  std::size_t begin = 0;
  std::size_t end = 0;
};

/// Gives the shots, which are empty if a trial has not seen them, and rough rms velocities near a
/// place, which are empty if none were given.
struct LineData {
  std::function<Shot(std::size_t rank)> shot;
  std::function<std::vector<double>(std::size_t rank)> velocities;
};

struct BlockResult {
  RankRange ranks;
  std::vector<Matrix<float>> multiples;  ///< of each shot's traces
  std::vector<Complex> inverse_wavelet;
  double misfit = 0;
  std::unique_ptr<std::atomic<std::size_t>> taken = std::make_unique<std::atomic<std::size_t>>();
};

class LineBlocks {
 public:
  struct Options {
    EliminationOptions elimination;
    std::size_t shots = 0;  ///< in a block, roughly
    double hertz = 0;       ///< the dominant frequency
    /// If set, only the misfit is made, and only for the block of the shot with this rank.
    std::optional<std::size_t> trial = {};
  };

  /// The places rise. The side with the longer spread comes first.
  LineBlocks(std::vector<double> places, std::vector<SpreadSide> sides, const Options& options);

  const SpreadSide& main_side() const { return sides_.front(); }
  std::size_t count() const { return count_; }
  std::size_t block_of(std::size_t rank) const {
    return ((rank + 1) * count_ - 1) / places_.size();
  }
  RankRange ranks_in(std::size_t block) const;
  /// The shots that a block follows from.
  RankRange ranks_for(std::size_t block) const;
  /// What the work on one block holds.
  std::size_t bytes() const;

  /// Safe on many threads, which share the work. It is kept until each of its shots has asked.
  std::shared_ptr<const BlockResult> result_for(std::size_t rank,
                                                const std::function<LineData()>& look_around) const;

 private:
  using StripKey = std::pair<std::size_t, Station>;  ///< the side, and the strip
  using Strips = std::map<StripKey, std::shared_ptr<const Strip>>;

  std::vector<StripKey> strips_for(std::size_t block) const;
  std::size_t count_most_strips() const;
  RankRange ranks_around(std::array<double, 2> places) const;
  RankRange ranks_for_rows(std::size_t block) const;
  Wavefield wavefield_of(const SpreadSide& side, RankRange ranks, double midpoint,
                         const LineData& data) const;
  Strip make_strip(StripKey key, const LineData& data) const;
  BlockResult make_block(std::size_t block, const Strips& strips, const LineData& data) const;
  std::size_t side_of(const RecordedTrace& trace) const;

  std::vector<double> places_;
  std::vector<SpreadSide> sides_;
  Options options_;
  std::size_t count_;
  RankRange served_;
  std::size_t most_strips_;  ///< that one block needs
  SharedResults<StripKey, Strip> strips_;
  SharedResults<std::size_t, BlockResult> blocks_;
};

}  // namespace gatherflow::surface
