#include "synth/numerics/strata.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gatherflow::synth {
namespace {

constexpr double landscape_length = 6000;  // after which the channel and the graben come again

double trend_velocity(double depth) { return std::min(1560 + 0.7 * depth, 4500.0); }

double gardner_density(double velocity) { return 0.31 * std::pow(velocity, 0.25); }

// 1 at `centre`, in each landscape.
double hollow(double x, double centre, double width) {
  return std::exp(-std::pow(std::remainder(x - centre, landscape_length) / width, 2));
}

double two_way_time(const Layer& layer, const Layer& next) {
  return 2 * (next.top - layer.top) / layer.velocity;
}

}  // namespace

Strata::Strata(double duration, Random random, bool is_land)
    : top_density_(is_land ? gardner_density(sea_velocity) : 1),
      water_depth_(random.uniform(260, 340)),
      channel_at_(random.uniform(1200, 3600)),
      fold_length_(random.uniform(2600, 3600)),
      syncline_at_(random.uniform(1700, 2300)),
      graben_at_(syncline_at_ + random.uniform(2300, 2700)) {
  constexpr double marker_share = 0.06;  // of the beds, which stand out from the others
  constexpr double spare_time = 0.5;     // for what folds bring up from below
  double depth = 0;
  for (double time = 0; time < duration + spare_time;) {
    const double contrast = random.uniform() < marker_share ? 0.1 : 0.025;
    beds_.push_back({depth, 1 + contrast * std::clamp(random.normal(), -2.0, 2.0),
                     1 + contrast * random.uniform(-1, 1)});
    const double thickness = 3 + 35 * std::pow(random.uniform(), 2);
    time += 2 * thickness / trend_velocity(depth);
    depth += thickness;
  }
}

double Strata::sea_floor(double x) const {
  return water_depth_ + 25 * std::sin(2 * std::numbers::pi * (x + channel_at_) / 7000) +
         25 * hollow(x, channel_at_, 300);
}

// For each metre of burial.
double Strata::fold(double x) const {
  return 0.05 * std::cos(2 * std::numbers::pi * (x - syncline_at_) / fold_length_) +
         0.07 * hollow(x, syncline_at_, 350);
}

// The faults dip at 60°, and meet deep under the graben.
double Strata::fault_depth(double x) const {
  constexpr double half_width = 1700;
  return std::numbers::sqrt3 *
         (half_width - std::abs(std::remainder(x - graben_at_, landscape_length)));
}

std::vector<Layer> Strata::under(double x) const {
  constexpr double deepest_growth = 1600;
  constexpr double throw_per_metre = 0.05;
  const double floor = sea_floor(x);
  const double folding = fold(x);
  const double fault = fault_depth(x);
  std::vector<Layer> layers{{}};
  for (const Bed& bed : beds_) {
    const double burial = std::clamp(bed.depth - water_depth_, 0.0, deepest_growth);
    const double folded = bed.depth + folding * burial;
    const double top =
        std::max(floor, std::clamp(fault, folded, folded + throw_per_metre * burial));
    if (top <= layers.back().top) layers.pop_back();  // the sea floor or a fault has cut it out
    const double velocity = trend_velocity(top) * bed.velocity;
    layers.push_back({top, velocity, gardner_density(velocity) * bed.density / top_density_});
  }
  return layers;
}

std::vector<Arrival> reflectivity_of(const std::vector<Layer>& layers) {
  std::vector<Arrival> spikes;
  double time = 0;
  for (std::size_t i = 1; i < layers.size(); ++i) {
    const double above = layers[i - 1].velocity * layers[i - 1].density;
    const double below = layers[i].velocity * layers[i].density;
    time += two_way_time(layers[i - 1], layers[i]);
    spikes.push_back({time, (below - above) / (below + above)});
  }
  return spikes;
}

double rms_velocity_at(const std::vector<Layer>& layers, double time) {
  double left = time;
  double sum = 0;
  for (std::size_t i = 0; i < layers.size(); ++i) {
    const double spent =
        i + 1 < layers.size() ? std::min(left, two_way_time(layers[i], layers[i + 1])) : left;
    sum += spent * layers[i].velocity * layers[i].velocity;
    left -= spent;
  }
  return time > 0 ? std::sqrt(sum / time) : sea_velocity;
}

}  // namespace gatherflow::synth
