#include "surface/line_blocks.hpp"

#include <algorithm>
#include <set>

#include "gatherflow/parallel.hpp"
#include "numerics/simd/flush_denormals.hpp"

namespace gatherflow::surface {

LineBlocks::LineBlocks(std::vector<double> places, std::vector<SpreadSide> sides,
                       const Options& options)
    : places_(std::move(places)),
      sides_(std::move(sides)),
      options_(options),
      count_(std::max<std::size_t>((places_.size() + options.shots / 2) / options.shots, 1)),
      served_(options.trial ? ranks_in(block_of(*options.trial)) : RankRange{0, places_.size()}),
      most_strips_(count_most_strips()),
      strips_(most_strips_),
      blocks_(2 * most_strips_ + thread_count()) {}

RankRange LineBlocks::ranks_in(std::size_t block) const {
  return {block * places_.size() / count_, (block + 1) * places_.size() / count_};
}

std::vector<LineBlocks::StripKey> LineBlocks::strips_for(std::size_t block) const {
  std::set<StripKey> keys;
  const auto [begin, end] = ranks_in(block);
  for (std::size_t side = 0; side < sides_.size(); ++side) {
    for (std::size_t rank = begin; rank < end; ++rank) {
      const auto [first, last] = sides_[side].strips_for(places_[rank]);
      for (Station strip = first; strip <= last; ++strip) keys.emplace(side, strip);
    }
  }
  return {keys.begin(), keys.end()};
}

std::size_t LineBlocks::count_most_strips() const {
  std::size_t most = 0;
  for (std::size_t block = 0; block < count_; ++block)
    most = std::max(most, strips_for(block).size());
  return most;
}

std::size_t LineBlocks::bytes() const {
  constexpr std::size_t for_rows = 5;  // about as large as strips: samples and spectra of the shots
  return (most_strips_ + for_rows) * main_side().strip_bytes();
}

// With a few more to each side, to interpolate from.
RankRange LineBlocks::ranks_around(std::array<double, 2> places) const {
  constexpr std::size_t more = 3;
  const std::size_t begin = std::ranges::lower_bound(places_, places[0]) - places_.begin();
  const std::size_t end = std::ranges::upper_bound(places_, places[1]) - places_.begin();
  return {begin - std::min(begin, more), std::min(end + more, places_.size())};
}

RankRange LineBlocks::ranks_for_rows(std::size_t block) const {
  const LineGrid& grid = main_side().grid();
  const double aperture = grid.spacing * static_cast<double>(grid.aperture);
  const auto [begin, end] = ranks_in(block);
  return ranks_around({places_[begin] - aperture, places_[end - 1] + aperture});
}

RankRange LineBlocks::ranks_for(std::size_t block) const {
  RankRange all = ranks_for_rows(block);
  for (const auto& [side, strip] : strips_for(block)) {
    const RankRange more = ranks_around(sides_[side].places_of(strip));
    all = {std::min(all.begin, more.begin), std::max(all.end, more.end)};
  }
  return all;
}

Wavefield LineBlocks::wavefield_of(const SpreadSide& side, RankRange ranks, double midpoint,
                                   const LineData& data) const {
  std::vector<Shot> shots(ranks.end - ranks.begin);
  parallel_for(shots.size(), [&](std::size_t i) { shots[i] = data.shot(ranks.begin + i); });
  const std::size_t nearest = std::ranges::lower_bound(places_, midpoint) - places_.begin();
  const std::size_t rank = std::clamp(nearest, ranks.begin, ranks.end - 1);
  std::vector<double> velocities = data.velocities(rank);
  if (velocities.empty()) velocities = find_velocities(side.grid(), shots, places_[rank]);
  return {side.grid(), shots, velocities, options_.hertz};
}

Strip LineBlocks::make_strip(StripKey key, const LineData& data) const {
  const SpreadSide& side = sides_[key.first];
  const double middle = side.place_of((static_cast<double>(key.second) + 0.5) * Strip::width);
  return side.make_strip(key.second,
                         wavefield_of(side, ranks_around(side.places_of(key.second)), middle, data),
                         {places_[served_.begin], places_[served_.end - 1]});
}

std::size_t LineBlocks::side_of(const RecordedTrace& trace) const {
  return trace.offset * main_side().sign() < 0 ? sides_.size() - 1 : 0;
}

BlockResult LineBlocks::make_block(std::size_t block, const Strips& strips,
                                   const LineData& data) const {
  BlockResult result{ranks_in(block)};
  const auto [begin, end] = result.ranks;
  const Wavefield wavefield =
      wavefield_of(main_side(), ranks_for_rows(block), places_[(begin + end) / 2], data);
  result.multiples.resize(end - begin);
  for (std::size_t index = 0; index < sides_.size(); ++index) {
    const SpreadSide& side = sides_[index];
    const auto rank_of = [&, first = begin, last = end - 1](std::size_t i) {
      return side.sign() > 0 ? first + i : last - i;
    };
    std::vector<Shot> shots;
    for (std::size_t i = 0; i < end - begin; ++i) shots.push_back(data.shot(rank_of(i)));
    Elimination elimination(side, shots, wavefield,
                            side.sign() > 0 ? places_.back() : places_.front(),
                            options_.elimination);
    elimination.iterate([&](Station strip) -> const Strip& { return *strips.at({index, strip}); });
    if (options_.trial) {
      result.misfit += elimination.fit().misfit();
      continue;
    }
    if (index == 0) result.inverse_wavelet = elimination.fit().inverse_wavelet();
    parallel_for(shots.size(), [&](std::size_t i) {
      const std::vector<RecordedTrace>& traces = shots[i].traces;
      Matrix<float>& multiples = result.multiples[rank_of(i) - result.ranks.begin];
      if (index == 0 && !traces.empty()) multiples = {traces.size(), traces[0].samples.size()};
      std::vector<std::size_t> on_this_side;
      for (std::size_t k = 0; k < traces.size(); ++k) {
        if (side_of(traces[k]) == index) on_this_side.push_back(k);
      }
      elimination.add_multiples(i, on_this_side, multiples.panel());
    });
  }
  return result;
}

// The strips come first, since a thread that waits for a block could not help with them.
std::shared_ptr<const BlockResult> LineBlocks::result_for(
    std::size_t rank, const std::function<LineData()>& look_around) const {
  const std::size_t block = block_of(rank);
  std::shared_ptr<const BlockResult> result = blocks_.find(block);
  if (!result) {
    const FlushDenormals flush;
    const LineData data = look_around();
    Strips strips;
    const std::vector<StripKey> needed = strips_for(block);
    for (const StripKey& key : needed) {  // held first, so that making the others drops none
      if (auto held = strips_.find(key)) strips[key] = std::move(held);
    }
    for (const StripKey& key : needed)
      strips[key] = strips_.get(key, [&] { return make_strip(key, data); });
    result = blocks_.get(block, [&] { return make_block(block, strips, data); });
  }
  if (++*result->taken == result->multiples.size()) blocks_.drop(block);
  return result;
}

}  // namespace gatherflow::surface
