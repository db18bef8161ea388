#include "interpolate/numerics/dip_prior.hpp"

#include <algorithm>
#include <cmath>

namespace gatherflow::interpolation {
namespace {

// Even a wavenumber on no line can be chosen, if its correlation is thirty times the others'.
constexpr float least_weight = 1e-3F;

// The grid of dips must be coarser on more axes, or it would cost more than the solvers.
struct Fineness {
  double sharp_harmonic;  // of the dominant frequency, at which lines are one wavenumber apart
  double most_lines;      // for each wavenumber of an axis
};
constexpr std::array<Fineness, most_axes> fineness_by_axes{{{2, 16}, {1.5, 4}, {1.2, 2}, {1, 1.5}}};

// [bin][wavenumber]: amplitudes over the root of their peak, so that weak frequencies have a say.
Matrix<float> balanced_amplitudes(std::span<const Bins> correlations) {
  PerBin gains{};
  for (const Bins& bins : correlations) {
    const PerBin powers = power(bins);
    for (std::size_t i = 0; i < band_size; ++i) gains[i] = std::max(gains[i], powers[i]);
  }
  for (float& gain : gains) gain = 1 / std::sqrt(gain + 1e-30F);
  Matrix<float> amplitudes(band_size, correlations.size());
  for (std::size_t k = 0; k < correlations.size(); ++k) {
    PerBin values = power(correlations[k]);
    for (std::size_t i = 0; i < band_size; ++i) values[i] = std::sqrt(values[i] * gains[i]);
    for (std::size_t i = 0; i < band_size; ++i) amplitudes[i][k] = values[i];
  }
  return amplitudes;
}

// Both arrays have the axes of `lines`, on which the amplitudes have `counts`.
void add_along_lines(std::span<const DipLines> lines, const std::size_t* counts, std::size_t bin,
                     std::span<const float> amplitudes, std::span<float> sums) {
  const std::span<const std::uint32_t> crossings = lines.front().crossings[bin];
  if (lines.size() == 1) {
    for (std::size_t line = 0; line < sums.size(); ++line)
      sums[line] += amplitudes[crossings[line]];
    return;
  }
  const Panel from(amplitudes.data(), *counts, amplitudes.size() / *counts);
  const Panel to(sums.data(), crossings.size(), sums.size() / crossings.size());
  for (std::size_t line = 0; line < crossings.size(); ++line) {
    add_along_lines(lines.subspan(1), counts + 1, bin, from[crossings[line]], to[line]);
  }
}

}  // namespace

DipLines::DipLines(const Wavenumbers& wavenumbers, std::size_t axis, std::size_t bins,
                   double steepest, double dominant_bin)
    : claims(bins) {
  const auto count = static_cast<std::uint32_t>(wavenumbers.counts[axis]);
  const double slope = steepest / wavenumbers.spacings[axis];  // indices a bin
  const Fineness& fineness = fineness_by_axes[wavenumbers.axes - 1];
  const double sharp_bin =
      std::min(fineness.sharp_harmonic * dominant_bin, fineness.most_lines * count / (2 * slope));
  const auto side = static_cast<std::uint32_t>(std::ceil(slope * sharp_bin));
  crossings = Matrix<std::uint32_t>(bins, 2 * side + 1);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const auto index_at = [&](double line) {
      return static_cast<std::uint32_t>(line * bin / sharp_bin + 0.5) + count / 2;
    };
    claims[bin].reserve(2 * size());
    for (std::uint32_t line = 0; line <= side; ++line) {
      const std::uint32_t crossing = index_at(line);
      crossings[bin][side + line] = crossing % count;
      crossings[bin][side - line] = count - 1 - crossing % count;
      const std::uint32_t low = line == 0 ? crossing : std::min(crossing, index_at(line - 0.5));
      const std::uint32_t high = std::max(crossing + 1, index_at(line + 0.5));
      for (std::uint32_t k = low; k < high; ++k) {
        claims[bin].push_back({side + line, k % count});
        claims[bin].push_back({side - line, count - 1 - k % count});
      }
    }
  }
}

DipPrior::DipPrior(const Wavenumbers& wavenumbers, std::span<const DipLines> lines,
                   Panel<const Bins> correlations)
    : wavenumbers_(wavenumbers), lines_(lines), stages_(wavenumbers.axes - 1) {
  if (lines.empty()) return;
  std::size_t size = 1;
  for (const DipLines& axis : lines) size *= axis.size();
  strengths_.resize(size);
  for (std::size_t band = 0; band < correlations.rows(); ++band) add_band(band, correlations[band]);
  const float most = std::ranges::max(strengths_);
  // With more axes there are more traces, and the data need less guidance.
  for (float& strength : strengths_) {
    const float ratio = most > 0 ? strength / most : 1;
    strength = (lines.size() == 1 ? ratio * ratio : ratio) * std::sqrt(ratio);
  }
}

void DipPrior::add_band(std::size_t band, std::span<const Bins> correlations) {
  const Matrix<float> amplitudes = balanced_amplitudes(correlations);
  for (std::size_t i = 0; i < band_size; ++i) {
    add_along_lines(lines_, wavenumbers_.counts.data(), band * band_size + i, amplitudes[i],
                    strengths_);
  }
}

void DipPrior::fill(std::size_t bin, Panel<float> weights) {
  for (std::size_t row = 0; row < weights.rows(); ++row) {
    std::fill_n(weights[row].begin(), wavenumbers_.last_count(), lines_.empty() ? 1 : least_weight);
  }
  if (lines_.empty()) return;
  const float* from = strengths_.data();
  std::size_t outer = 1;
  std::size_t inner = strengths_.size();
  for (std::size_t axis = 0; axis < stages_.size(); ++axis) {
    const DipLines& lines = lines_[axis];
    const std::size_t count = wavenumbers_.counts[axis];
    inner /= lines.size();
    stages_[axis].assign(outer * count * inner, 0);
    for (std::size_t block = 0; block < outer; ++block) {
      for (const auto [line, k] : lines.claims[bin]) {
        const float* source = from + (block * lines.size() + line) * inner;
        float* target = &stages_[axis][(block * count + k) * inner];
        for (std::size_t i = 0; i < inner; ++i) target[i] = std::max(target[i], source[i]);
      }
    }
    from = stages_[axis].data();
    outer *= count;
  }
  for (std::size_t row = 0; row < outer; ++row, from += inner) {
    float* target = weights[row].data();
    for (const auto [line, k] : lines_.back().claims[bin])
      target[k] = std::max(target[k], from[line]);
  }
}

}  // namespace gatherflow::interpolation
