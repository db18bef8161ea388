#include "synth/survey.hpp"

#include <algorithm>
#include <cmath>

#include "core/scalars.hpp"

namespace gatherflow::synth {
namespace {

// The first channel of the first shot has its midpoint at 0, in cdp 1. Gives the midpoint.
double place_on_line(const Survey& survey, double gather, double channel, TraceHeader& header) {
  const GridAxis& spread = survey.axes.front();
  const double bin = spread.step / 2;
  const double offset = header.get(keys::offset);
  const bool by_shot = survey.layout == Survey::Layout::shots;
  const double midpoint =
      by_shot ? gather * survey.shot_step + (offset - spread.first) / 2 : gather * bin;
  const double cdp = std::round(midpoint / bin);
  header.set(keys::fldr, by_shot ? gather + 1 : gather - channel + spread.count);
  header.set(keys::cdp, cdp + 1);
  header.set(keys::sx, midpoint - offset / 2);
  header.set(keys::gx, midpoint + offset / 2);
  header.set(keys::cdpx, cdp * bin);
  return midpoint;
}

}  // namespace

std::size_t Survey::traces_per_gather() const {
  std::size_t traces = 1;
  for (const GridAxis& axis : axes) traces *= axis.count;
  return traces;
}

std::vector<double> Survey::centre() const {
  std::vector<double> middle;
  for (const GridAxis& axis : axes) middle.push_back((axis.first + axis.last()) / 2);
  return middle;
}

double Survey::far() const {
  double distance = 0;
  for (const GridAxis& axis : axes) {
    distance = std::hypot(distance, std::max(std::abs(axis.first), std::abs(axis.last())));
  }
  return distance;
}

int Survey::needed_scalco() const {
  std::vector<double> lengths;
  // A midpoint halves an offset, which is whole.
  if (layout != Layout::grid)
    lengths = {0.5, axes.front().step / 2, axes.front().first / 2, shot_step};
  double largest = 0;
  for (const GridAxis& axis : axes) {
    if (axis.key.scale != Key::Scale::coordinate) continue;
    lengths.insert(lengths.end(), {axis.first, axis.step, jitter > 0 ? 0.01 : 0});
    largest = std::max({largest, std::abs(axis.first), std::abs(axis.last())});
  }
  int decimals = 0;
  for (const double length : lengths) decimals = std::max(decimals, decimals_of(length));
  decimals = decimals_that_fit(keys::sx, largest, std::min(decimals, usual_decimals));
  return decimals == 0 ? 0 : scalar_with(decimals);
}

Site Survey::place(std::size_t gather, std::size_t trace, Random random,
                   TraceHeader& header) const {
  const auto traces = static_cast<double>(traces_per_gather());
  header.set(keys::tracl, gather * traces + trace + 1);
  header.set(keys::tracr, gather * traces + trace + 1);
  header.set(keys::tracf, trace + 1.0);
  header.set(keys::fldr, gather + 1.0);
  header.set(keys::cdp, gather + 1.0);
  header.set(keys::trid, 1);
  header.set_raw(keys::scalco, scalco);

  Site site{std::vector<double>(axes.size()), 0, (trace + 1.0) / traces, random.branch(0)};
  std::size_t rest = trace;
  for (std::size_t a = axes.size(); a-- > 0; rest /= axes[a].count) {
    const GridAxis& axis = axes[a];
    const double shift = std::round(100 * random.uniform(-jitter, jitter) * axis.step) / 100;
    header.set(axis.key, axis.first + axis.step * static_cast<double>(rest % axis.count) + shift);
    site.position[a] = header.get(axis.key);
  }
  if (layout != Layout::grid) site.midpoint = place_on_line(*this, gather, trace, header);
  return site;
}

}  // namespace gatherflow::synth
