#include "interpolate/numerics/dip_prior.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numerics/vector_kernels.hpp"

namespace gatherflow::interpolation {
namespace {

void raise_to(PerBin& peak, const PerBin& value) {
  for (std::size_t i = 0; i < band_size; ++i) peak[i] = std::max(peak[i], value[i]);
}

// For each axis and each of its wavenumbers, the greatest power over the other axes.
std::vector<std::vector<PerBin>> profiles_of(const Wavenumbers& wavenumbers,
                                             std::span<const Bins> spectrum) {
  std::vector<std::vector<PerBin>> profiles;
  for (std::size_t axis = 0; axis < wavenumbers.axes; ++axis) {
    profiles.emplace_back(wavenumbers.counts[axis]);
  }
  const std::size_t row_size = wavenumbers.last_count();
  for (std::size_t row = 0; row * row_size < spectrum.size(); ++row) {
    PerBin row_peak{};
    for (std::size_t k = 0; k < row_size; ++k) {
      const PerBin value = power(spectrum[row * row_size + k]);
      raise_to(profiles.back()[k], value);
      raise_to(row_peak, value);
    }
    std::size_t rest = row;
    for (std::size_t axis = wavenumbers.axes - 1; axis-- > 0; rest /= wavenumbers.counts[axis]) {
      raise_to(profiles[axis][rest % wavenumbers.counts[axis]], row_peak);
    }
  }
  return profiles;
}

// Even a wavenumber on no line can be chosen, if its correlation is thirty times the others'.
constexpr float least_weight = 1e-3F;

// Amplitudes over the root of their peak, so that weak frequencies have a say too.
void balance(std::vector<PerBin>& profile) {
  PerBin gains{};
  for (const PerBin& powers : profile) raise_to(gains, powers);
  for (float& gain : gains) gain = 1 / std::sqrt(gain + 1e-30F);
  for (PerBin& powers : profile) {
    for (std::size_t i = 0; i < band_size; ++i) powers[i] = std::sqrt(powers[i] * gains[i]);
  }
}

void add_along_lines(const std::vector<PerBin>& profile, const Matrix<std::uint32_t>& crossings,
                     std::size_t band, std::vector<float>& sums) {
  for (std::size_t line = 0; line < sums.size(); ++line) {
    const std::uint32_t* wavenumbers = &crossings[line][band * band_size];
    float sum = 0;
    for (std::size_t i = 0; i < band_size; ++i) sum += profile[wavenumbers[i]][i];
    sums[line] += sum;
  }
}

// From sums of amplitude to weights. The product over the axes is about as sharp as one axis alone.
void sharpen(std::vector<float>& sums, std::size_t axes) {
  const float most = std::ranges::max(sums);
  for (float& sum : sums) {
    const float ratio = most > 0 ? sum / most : 1;
    const float weight = axes == 1   ? ratio * ratio * ratio
                         : axes == 2 ? ratio * std::sqrt(ratio)
                                     : ratio;
    sum = std::max(least_weight, weight);
  }
}

}  // namespace

DipLines::DipLines(std::size_t wavenumbers, std::size_t bins, double steepest, double sharp_bin) {
  const auto count = static_cast<std::int64_t>(wavenumbers);
  const auto side = static_cast<std::int64_t>(std::ceil(steepest * sharp_bin));
  crossings = Matrix<std::uint32_t>(2 * side + 1, bins);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const double apart = bin / sharp_bin;
    margins.push_back(static_cast<std::size_t>(std::ceil((apart - 1) / 2)));
    for (std::int64_t line = 0; line <= side; ++line) {
      const std::int64_t k = (static_cast<std::int64_t>(line * apart + 0.5) + count / 2) % count;
      crossings[side + line][bin] = k;
      crossings[side - line][bin] = count - 1 - k;
    }
  }
}

DipPrior::DipPrior(const Wavenumbers& wavenumbers, std::span<const DipLines> lines,
                   Panel<const Bins> correlations)
    : wavenumbers_(wavenumbers), lines_(lines) {
  if (lines.empty()) return;
  for (const DipLines& axis : lines) strengths_.emplace_back(axis.crossings.rows());
  for (std::size_t band = 0; band < correlations.rows(); ++band) {
    auto profiles = profiles_of(wavenumbers, correlations[band]);
    for (std::size_t axis = 0; axis < lines.size(); ++axis) {
      balance(profiles[axis]);
      add_along_lines(profiles[axis], lines[axis].crossings, band, strengths_[axis]);
    }
  }
  for (std::vector<float>& sums : strengths_) sharpen(sums, lines.size());
}

void DipPrior::weigh_axis(std::size_t axis, std::size_t bin, std::span<float> weights) const {
  std::ranges::fill(weights, lines_.empty() ? 1 : least_weight);
  if (lines_.empty()) return;
  const std::vector<float>& strengths = strengths_[axis];
  for (std::size_t line = 0; line < strengths.size(); ++line) {
    float& weight = weights[lines_[axis].crossings[line][bin]];
    weight = std::max(weight, strengths[line]);
  }
  for (std::size_t pass = 0; pass < lines_[axis].margins[bin]; ++pass) {
    float before = weights.back();
    const float first = weights.front();
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const float after = k + 1 < weights.size() ? weights[k + 1] : first;
      before = std::exchange(weights[k], std::max({before, weights[k], after}));
    }
  }
}

void DipPrior::fill(std::size_t bin, Panel<float> weights) const {
  weigh_axis(wavenumbers_.axes - 1, bin, weights[0].first(wavenumbers_.last_count()));
  // Each earlier axis repeats the rows so far, once for each of its wavenumbers.
  std::size_t size = weights.columns();
  std::vector<float> factors;
  for (std::size_t axis = wavenumbers_.axes - 1; axis-- > 0; size *= factors.size()) {
    factors.resize(wavenumbers_.counts[axis]);
    weigh_axis(axis, bin, factors);
    for (std::size_t k = factors.size(); k-- > 0;) {
      scale(weights.values().first(size), factors[k], weights.values().subspan(k * size, size));
    }
  }
}

}  // namespace gatherflow::interpolation
