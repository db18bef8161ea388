// Matches a model of noise to data with a short filter for each trace and each window of time. The
// windows overlap by half, and a trace's filter is fitted on its neighbours too.
#pragma once

#include <span>
#include <vector>

#include "surface/numerics/matching.hpp"

namespace gatherflow::surface {

struct MatchingOptions {
  std::size_t samples = 0;
  double dt = 0;
  std::size_t taps = 0;
  double window = 0;  ///< seconds
  bool is_robust = false;
};

/// What one trace gives to the fits of each window.
struct TraceSums {
  std::vector<MatchingSums> windows;
  double model_energy = 0;  ///< of them all
};

struct WeightedSums {
  const TraceSums* sums;
  double weight;
};

class WindowMatching {
 public:
  explicit WindowMatching(const MatchingOptions& options);

  TraceSums sums_of(std::span<const float> data, std::span<const float> model) const;

  /// Sets the model, as the filters of these traces shape it.
  void match(std::span<const WeightedSums> near, std::span<const float> model,
             std::span<float> out) const;

 private:
  struct Window {
    SampleRange range;
    std::vector<float> shares;  ///< for each sample of a trace; those of all windows add up to 1
  };

  void weigh_robustly(std::span<const float> data, std::span<const float> model,
                      std::span<float> weights) const;

  MatchingOptions options_;
  std::vector<Window> windows_;
};

}  // namespace gatherflow::surface
