#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "common/trace_kinds.hpp"
#include "core/node_traits.hpp"
#include "gatherflow/methods/filters.hpp"
#include "gatherflow/numerics/mutes.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/lru_cache.hpp"

namespace gatherflow::edit {
namespace {

struct GainCurve {
  std::vector<float> factors;

  std::size_t bytes() const { return factors.size() * sizeof(float); }
};

class Gain : public Map, public LightNode, public TraceForTrace {
 public:
  explicit Gain(Plan& plan)
      : time_(plan.input().time),
        power_(plan["time_power"].number()),
        scale_(static_cast<float>(plan["scale"].number())),
        may_grow_(power_ != 0 || std::abs(scale_) > 1) {
    if (!plan.given("time_power") && !plan.given("agc") && !plan.given("scale")) {
      plan.refuse("", "give time_power, agc or scale");
    }
    if (plan.given("agc")) {
      reach_ = std::lround(plan["agc"].number() / time_.dt / 2);
      if (reach_ == 0U) plan.refuse("agc", "the window is shorter than a sample; lengthen it");
    }
    usual_ = curve_from(time_.start);
    if (scale_ < 0) plan.output().non_negative = false;
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather out = MutableGather::like(gather);
    for_each_data_trace(gather, out, [&](std::size_t i) { apply(gather, i, out.trace(i)); });
    step.emit(std::move(out));
  }

 private:
  // AGC would undo the scale, which then waits until after it.
  GainCurve curve_from(double start) const {
    GainCurve curve{std::vector<float>(time_.samples)};
    for (std::size_t i = 0; i < time_.samples; ++i) {
      const double time = std::abs(start + time_.dt * static_cast<double>(i));
      const bool is_pole = power_ < 0 && time < 1e-3 * time_.dt;
      const double factor = is_pole ? 0 : std::pow(time, power_) * (reach_ ? 1 : scale_);
      if (std::abs(factor) > largest) {
        throw DataError(fmt::format("the gain overflows at {:g} s; lower it", time));
      }
      curve.factors[i] = static_cast<float>(factor);
    }
    return curve;
  }

  void apply_curve(const Gather& gather, std::size_t trace, std::span<const float> in,
                   std::span<float> out) const {
    const double start = power_ == 0 ? time_.start : gather.header(trace).start_time();
    if (start == time_.start) {
      multiply(in, usual_.factors, out);
    } else {
      const auto curve = others_.get(start, [&] { return curve_from(start); });
      multiply(in, curve->factors, out);
    }
    if (may_grow_ && max_abs(out) > largest) {
      throw DataError(fmt::format("trace {} of the gather overflows; lower the gain", trace + 1));
    }
  }

  void apply(const Gather& gather, std::size_t trace, std::span<float> out) const {
    std::span<const float> in = gather.trace(trace);
    // AGC would raise a mute of tiny values to the level of the signal.
    if (const auto audible = reach_ ? between_faint_mutes(in) : std::nullopt) {
      copy_within(*audible, in, out);
      in = out;
    }
    const bool has_curve = power_ != 0 || !reach_;
    if (has_curve) apply_curve(gather, trace, in, out);
    if (!reach_) return;
    filters::automatic_gain(has_curve ? out : in, *reach_, out);
    if (scale_ != 1) scale(out, scale_, out);
  }

  static constexpr float largest = std::numeric_limits<float>::max();

  TimeAxis time_;
  double power_;
  float scale_;
  bool may_grow_;
  std::optional<std::size_t> reach_;
  GainCurve usual_;
  LruCache<double, GainCurve> others_{std::size_t{1} << 20U};  ///< by start time
};

NodeType declare_gain() {
  return {
      .name = "gain",
      .summary = "Scales amplitudes by time, by their local level or by a constant",
      .description = "Applies time_power, then agc, then scale. Zeros stay zero.",
      .ports = {{"output", "the scaled traces"}},
      .parameters = {defaulted("time_power", types::real().at_least(-10).at_most(10), 0.0,
                               "multiplies by the time since the shot, in seconds, to this power"),
                     optional(
                         "agc", types::seconds().above(0),
                         "divides by the rms of the non-zero samples in a window of this length"),
                     defaulted("scale", types::real().at_least(-1e30).at_most(1e30), 1.0,
                               "multiplies by this; -1 reverses the polarity")},
      .example = "time_power = 2.0",
      .make = construct<Gain>,
  };
}

GATHERFLOW_NODE(declare_gain);

}  // namespace
}  // namespace gatherflow::edit
