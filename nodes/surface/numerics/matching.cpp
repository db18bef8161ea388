#include "surface/numerics/matching.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>

#include "gatherflow/numerics/fx_spectra.hpp"
#include "numerics/signal/sliding_sum.hpp"
#include "surface/numerics/short_filters.hpp"

namespace gatherflow::surface {

std::size_t taps_for(double length, double dt) {
  return 2 * static_cast<std::size_t>(std::lround(length / (2 * dt))) + 1;
}

void MatchingSums::add(std::span<const float> model, std::span<const float> data,
                       std::span<const float> weights, SampleRange range, std::size_t stride) {
  thread_local Scratch<float> scratch;
  const std::size_t side = round_up(taps_ + 1, band_size);
  const Panel<float> products(scratch.room(side * side).data(), side, side);
  sum_products(model, data, weights, range, stride, taps_, products);
  double* sum = sums_.data();
  for (std::size_t row = 0; row <= taps_; ++row) {
    for (const float product : products[row].first(std::min(row + 1, taps_))) *sum++ += product;
  }
}

void MatchingSums::add(const MatchingSums& other, double weight) {
  for (std::size_t i = 0; i < sums_.size(); ++i) sums_[i] += weight * other.sums_[i];
}

void MatchingSums::rescale(double model, double data) {
  for (std::size_t i = 0; i < sums_.size(); ++i)
    sums_[i] *= model * (i + taps_ < sums_.size() ? model : data);
}

double MatchingSums::model_energy() const {
  double total = 0;
  for (std::size_t row = 0; row < taps_; ++row) total += sums_[row * (row + 3) / 2];
  return total / static_cast<double>(taps_);
}

std::vector<double> MatchingSums::solve(double damping, double at_the_ends) const {
  std::vector<double> filter(taps_);
  if (!(model_energy() > 0)) return filter;
  const auto size = static_cast<Eigen::Index>(taps_);
  Eigen::MatrixXd normal(size, size);
  const double* sum = sums_.data();
  for (Eigen::Index row = 0; row < size; ++row) {
    for (Eigen::Index column = 0; column <= row; ++column) normal(row, column) = *sum++;
    normal(row, row) += damping + at_the_ends * std::pow((2.0 * row + 1 - size) / size, 2);
  }
  Eigen::VectorXd::Map(filter.data(), size) = normal.ldlt().solve(Eigen::VectorXd::Map(sum, size));
  return filter;
}

void robust_weights(std::span<const float> residual, double dt, std::span<float> weights) {
  constexpr double event_reach = 0.05;  // seconds; over less, the weights follow single lobes
  constexpr float floor = 0.01F;        // of the mean energy
  const auto mean = static_cast<float>(energy(residual) / static_cast<double>(residual.size()));
  if (mean < std::sqrt(std::numeric_limits<float>::min())) {
    std::ranges::fill(weights, 0.0F);
    return;
  }
  multiply(residual, residual, weights);
  triangle_means(weights, static_cast<std::size_t>(event_reach / dt));
  for (float& weight : weights) weight = 1 / (mean * std::sqrt(weight / mean + floor));
}

}  // namespace gatherflow::surface
