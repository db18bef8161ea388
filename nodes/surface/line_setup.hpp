// What `srme` makes of a surveyed line: its grid, its band, its gain and its blocks.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "gatherflow/by_place.hpp"
#include "surface/line_blocks.hpp"
#include "surface/line_survey.hpp"

namespace gatherflow::surface {

struct SrmeSettings {
  double dt = 0;
  double water_velocity = 0;
  EliminationOptions elimination;
  std::size_t memory = 0;  ///< bytes
  // These follow from the data if they are not given.
  std::optional<double> aperture;
  std::optional<double> gain;
  std::optional<ValuesByPlace> velocities;
};

class LineSetup {
 public:
  /// The survey has shots. It and the settings must outlive this.
  LineSetup(const LineSurvey& survey, const SrmeSettings& settings,
            const std::map<std::size_t, Gather>& sample, Notes& notes);

  const DataSpectrum& spectrum() const { return spectrum_; }
  double gain() const { return gain_; }
  const LineBlocks& blocks() const { return *blocks_; }

  /// How many gathers to each side of its own a step needs.
  std::size_t reach() const;
  /// From the whole gathers, by rank.
  LineData data_of(std::map<std::size_t, Gather> gathers) const;

 private:
  LineGrid grid_for(double farthest) const;
  std::unique_ptr<LineBlocks> blocks_for(std::vector<double> places, SpreadReach farthest,
                                         double gain, const LineBlocks::Options& options) const;
  std::vector<double> velocities_at(const Gather& gather) const;
  std::size_t reach_by(std::uint64_t LineSurvey::Entry::*count) const;
  double find_gain(const std::vector<Shot>& shots, const std::vector<double>& velocities) const;

  const LineSurvey& survey_;
  const SrmeSettings& settings_;
  LineGrid grid_;  ///< without a spread
  float unit_;     ///< brings the samples near 1
  DataSpectrum spectrum_;
  double gain_ = 0;
  std::unique_ptr<LineBlocks> blocks_;
};

}  // namespace gatherflow::surface
