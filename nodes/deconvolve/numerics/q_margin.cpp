#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "deconvolve/numerics/q_fit.hpp"

namespace gatherflow::deconvolution {
namespace {

// Of t* against time, by weighted least squares.
double slope_without(const std::vector<QFit::Window>& windows, std::size_t begin, std::size_t end) {
  const auto sum = [&](auto term) {
    double total = 0;
    for (std::size_t w = 0; w < windows.size(); ++w) {
      if (w < begin || w >= end) total += windows[w].weight * term(windows[w]);
    }
    return total;
  };
  const double middle =
      sum([](const auto& w) { return w.time; }) / sum([](const auto&) { return 1; });
  return sum([&](const auto& w) { return (w.time - middle) * w.absorption_time; }) /
         sum([&](const auto& w) { return (w.time - middle) * (w.time - middle); });
}

}  // namespace

double inverse_q_margin(const QFit& fit) {
  constexpr std::array students_t = {4.30, 3.18, 2.78};  // for three to five runs
  const std::size_t count = fit.windows.size();
  if (count < 3) return HUGE_VAL;
  // Windows overlap by half, so a run has two of them if it can.
  const std::size_t runs = std::clamp<std::size_t>(count / 2, 3, 5);
  std::vector<double> slopes;
  for (std::size_t run = 0; run < runs; ++run)
    slopes.push_back(slope_without(fit.windows, run * count / runs, (run + 1) * count / runs));
  const double mean = std::reduce(slopes.begin(), slopes.end()) / static_cast<double>(runs);
  double scatter = 0;
  for (const double slope : slopes) scatter += (slope - mean) * (slope - mean);
  return students_t.at(runs - 3) * std::sqrt(scatter * (1 - 1 / static_cast<double>(runs)));
}

}  // namespace gatherflow::deconvolution
