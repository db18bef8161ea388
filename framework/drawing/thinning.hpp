#pragma once

#include <cstddef>
#include <vector>

namespace gatherflow::drawing {

/// Keeps one of every `factor` values of a series, after smoothing it with a quadratic B-spline,
/// whose response is zero at every frequency that would fold onto zero.
class Thinning {
 public:
  Thinning(std::size_t count, std::size_t most)
      : factor_((count + most - 1) / most), totals_((count - 1) / factor_ + 1) {
    for (std::size_t i = 0; i < count; ++i) {
      weigh(i, [&](std::size_t kept, double weight) { totals_[kept] += weight; });
    }
  }

  std::size_t factor() const { return factor_; }
  std::size_t size() const { return totals_.size(); }

  /// Calls `add(kept, weight)` for each kept value that the value at `index` is part of.
  template <class Add>
  void spread(std::size_t index, const Add& add) const {
    weigh(index, [&](std::size_t kept, double weight) {
      add(kept, static_cast<float>(weight / totals_[kept]));
    });
  }

 private:
  template <class Add>
  void weigh(std::size_t index, const Add& add) const {
    if (factor_ == 1) return add(index, 1.0);
    const std::size_t nearest = (index + factor_ / 2) / factor_;
    const double off = static_cast<double>(index) / factor_ - static_cast<double>(nearest);
    if (nearest > 0) add(nearest - 1, (0.5 - off) * (0.5 - off) / 2);
    if (nearest < size()) add(nearest, 0.75 - off * off);
    if (nearest + 1 < size()) add(nearest + 1, (0.5 + off) * (0.5 + off) / 2);
  }

  std::size_t factor_;
  std::vector<double> totals_;
};

}  // namespace gatherflow::drawing
