#include "synth/wave_line.hpp"

#include <fmt/format.h>

#include <cmath>

#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow::synth {

std::vector<Parameter> WaveLine::parameters() {
  using namespace types;
  return {
      defaulted("source_depth", distance().above(0), 8.0, "waves: it goes to sdepth"),
      defaulted("receiver_depth", distance().above(0), 8.0, "waves: it goes to gelev, negative"),
      defaulted("ghosts", boolean(), true, "waves: false leaves them out of the primaries"),
      defaulted("direct", boolean(), false, "waves: keeps the direct wave"),
      optional("velocities", output_file(),
               "waves, land: a table of the true rms velocities, by cdp"),
  };
}

WaveLine::WaveLine(const Plan& plan, const Survey& survey, const TimeAxis& time,
                   const Strata& strata, const Wavelet& wavelet, double hertz)
    : earth_([strata](double x) { return strata.under(x); }, wavelet, hertz, time.dt),
      water_([](double) { return std::vector<Layer>(1); }, wavelet, hertz, time.dt),
      is_land_(plan["model"].text() == "land"),
      sea_{!is_land_ && plan["content"].text() != "primaries",
           !is_land_ && plan["ghosts"].boolean(), is_land_ ? 0 : plan["source_depth"].number(),
           is_land_ ? 0 : plan["receiver_depth"].number()},
      has_direct_wave_(plan["direct"].boolean()),
      only_multiples_(plan["content"].text() == "multiples"),
      direct_waves_(2 * survey.traces_per_gather() * time.samples * sizeof(float)) {
  if (sea_.has_surface && !sea_.has_ghosts)
    plan.refuse("ghosts", "a sea surface makes ghosts; choose content = \"primaries\"");
  for (const char* depth : {"source_depth", "receiver_depth"}) {
    if (is_land_ || plan[depth].number() <= earth_.deepest_tow()) continue;
    plan.refuse(depth, fmt::format("with this wavelet it can be {:.0f} m at most",
                                   std::floor(earth_.deepest_tow())));
  }
  const double bytes = earth_.bytes(2 * survey.far(), time.end());
  if (bytes > static_cast<double>(plan.memory_budget())) {
    plan.refuse("",
                "the grid of one shot would not fit in the memory; choose a shorter spread, "
                "fewer samples or a lower frequency");
  }
  bytes_ = static_cast<std::size_t>(bytes) + 1;
}

void WaveLine::record(MutableGather& shot) const {
  add(sea_.has_surface, 1, shot);
  if (only_multiples_) add(false, -1, shot);
  for (TraceHeader& header : shot.headers()) {
    header.set(Key::find("sdepth").value(), sea_.source_depth);
    header.set(Key::find("gelev").value(), -sea_.receiver_depth);
  }
}

// The direct wave is all that water alone gives, and is the same for all shots with one spread.
void WaveLine::add(bool has_surface, float sign, MutableGather& shot) const {
  Sea sea = sea_;
  sea.has_surface = has_surface;
  std::vector<double> offsets;
  for (const TraceHeader& header : shot.headers()) offsets.push_back(header.get(keys::offset));
  const auto record_in = [&](const WaveShots& medium, double source) {
    Matrix<float> traces(shot.trace_count(), shot.sample_count());
    medium.record(sea, source, offsets, traces.panel());
    return traces;
  };
  const std::span<float> sum = shot.samples().values();
  add_scaled(sum, sign, record_in(earth_, shot.header(0).get(keys::sx)).values(), sum);
  if (has_direct_wave_) return;
  const auto direct =
      direct_waves_.get({has_surface, offsets}, [&] { return DirectWave{record_in(water_, 0)}; });
  add_scaled(sum, -sign, direct->traces.values(), sum);
}

Survey midpoints_of(const Survey& shots) {
  const GridAxis& spread = shots.axes.front();
  const double length = shots.shot_step * (static_cast<double>(shots.gathers) - 1);
  return {.layout = Survey::Layout::midpoints,
          .axes = {{keys::offset, 0, spread.step, 1}},
          .gathers = std::lround(2 * length / spread.step) + spread.count,
          .scalco = shots.scalco};
}

std::string velocity_table(const Strata& strata, const Survey& midpoints, const TimeAxis& time) {
  constexpr std::size_t cdp_step = 10;
  constexpr double time_step = 0.05;
  std::string table = "cdp,time,velocity\n";
  for (std::size_t bin = 0; bin < midpoints.gathers + cdp_step - 1; bin += cdp_step) {
    const std::vector<Layer> layers = strata.under(bin * midpoints.axes.front().step / 2);
    for (std::size_t i = 0; time_step * i < time.end() + time_step; ++i) {
      table += fmt::format("{},{:.2f},{:.1f}\n", bin + 1, time_step * i,
                           rms_velocity_at(layers, time_step * i));
    }
  }
  return table;
}

}  // namespace gatherflow::synth
