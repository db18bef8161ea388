// Chooses a sparse model's threshold for a gather's noise, by cross-validation.
#pragma once

#include <cstddef>
#include <vector>

#include "gatherflow/methods/radon.hpp"

namespace gatherflow::radon {

class ThresholdLadder {
 public:
  struct Rung {
    double threshold;
    Radon radon;
  };

  /// The same transform at rising thresholds, from the default one up. `lowest` has `settings`.
  ThresholdLadder(const Radon& lowest, RadonSettings settings, std::size_t samples, double dt,
                  double start);

  /// The rung that best predicts traces that it is not shown. Their own noise adds the same to
  /// every rung's error, so its level need not be known.
  const Rung& best_for(const RadonGather& gather, std::size_t window) const;

 private:
  std::vector<Rung> rungs_;
};

}  // namespace gatherflow::radon
