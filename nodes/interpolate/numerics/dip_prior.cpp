#include "interpolate/numerics/dip_prior.hpp"

#include <algorithm>
#include <cmath>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::interpolation {
namespace {

// Even a wavenumber on no line can be chosen, if its correlation is thirty times the others'.
constexpr Level least_strength = 8;

// The grid of dips must be coarser on more axes, or it would cost more than the solvers.
struct Fineness {
  double sharp_harmonic;  // of the dominant frequency, at which lines are one wavenumber apart
  double most_lines;      // for each wavenumber of an axis
};
// Finer tells close dips apart, at a cost that grows with the power of the axes.
constexpr std::array<Fineness, most_axes> fineness_by_axes{{{2, 16}, {1.5, 4}, {1.2, 2}, {1, 1.5}}};

}  // namespace

DipLines::DipLines(const Wavenumbers& wavenumbers, std::size_t axis, std::size_t bins,
                   double steepest, double dominant_bin)
    : wavenumber_count(wavenumbers.counts[axis]) {
  const auto count = static_cast<std::uint32_t>(wavenumber_count);
  const double slope = steepest / wavenumbers.spacings[axis];  // indices a bin
  const Fineness& fineness = fineness_by_axes[wavenumbers.axes - 1];
  const double sharp_bin =
      std::min(fineness.sharp_harmonic * dominant_bin, fineness.most_lines * count / (2 * slope));
  const auto side = static_cast<std::uint32_t>(std::ceil(slope * sharp_bin));
  line_count = 2 * side + 1;
  const std::size_t width = axis + 1 == wavenumbers.axes ? band_size : 1;
  std::vector<Link> crossed;
  std::vector<Link> claimed;
  // The lines of the other sign.
  const auto add_mirrors = [](std::vector<Link>& links, std::uint32_t from, std::uint32_t to) {
    for (std::size_t i = links.size(); i-- > 0;) {
      const Link link = links[i];
      if (2 * link.from != from || 2 * link.to != to)
        links.push_back({from - link.from, to - link.to});
    }
  };
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const double spread = static_cast<double>(bin) / sharp_bin;
    const auto index_at = [&](double line) {
      return static_cast<std::uint32_t>(std::lround(line * spread)) + count / 2;
    };
    crossed.clear();
    claimed.clear();
    for (std::uint32_t line = 0; line <= side; ++line) {
      const std::uint32_t crossing = index_at(line);
      crossed.push_back({crossing % count, side + line});
      const std::uint32_t low = line == 0 ? crossing : std::min(crossing, index_at(line - 0.5));
      const std::uint32_t high = std::max(crossing + 1, index_at(line + 0.5));
      for (std::uint32_t left = high - low, k = low % count; left > 0; --left) {
        claimed.push_back({side + line, k});
        if (++k == count) k = 0;
      }
    }
    add_mirrors(crossed, count - 1, 2 * side);
    add_mirrors(claimed, 2 * side, count - 1);
    crossings.emplace_back(crossed, line_count, width);
    claims.emplace_back(claimed, count, width);
  }
}

std::size_t dip_grid_size(std::span<const DipLines> lines) {
  std::size_t size = round_up(lines.back().line_count, band_size);
  for (const DipLines& axis : lines.first(lines.size() - 1)) size *= axis.line_count;
  return size;
}

DipPrior::DipPrior(std::span<const DipLines> lines, Panel<const Bins> correlations,
                   std::size_t bins)
    : lines_(lines), bins_(bins) {
  if (lines.empty()) return;
  thread_local Scratch<float> scratch;
  const std::span<float> sums = scratch.room(dip_grid_size(lines));
  std::ranges::fill(sums, 0.0F);
  for (std::size_t band = 0; band < correlations.rows(); ++band)
    add_along_lines(lines, bins_of(band), correlations[band], sums.data());
  const float unit = 1 / std::max(max_abs(sums), 1.0F);
  // A weight is the sum to the power 2.5. With more axes there are more traces, and the data need
  // less guidance: 1.5.
  const bool is_strict = lines.size() == 1;
  strengths_.resize(sums.size() + array_alignment);
  std::ranges::transform(sums, strengths_.begin(), [=](float sum) {
    const float ratio = unit * sum;
    const float root = std::sqrt(ratio);
    return static_cast<Level>(top_level * (is_strict ? ratio : root) * std::sqrt(root) + 0.4999F);
  });
}

BinRange DipPrior::bins_of(std::size_t band) const {
  return {band * band_size, std::min(band_size, bins_ - band * band_size)};
}

void DipPrior::fill(std::size_t band, std::span<PerBin> weights) const {
  if (lines_.empty()) {
    for (PerBin& weight : weights) weight.fill(1);
  } else {
    take_strongest_lines(lines_, bins_of(band), strengths_.data(), least_strength, weights);
  }
}

}  // namespace gatherflow::interpolation
