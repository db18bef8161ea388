#include <algorithm>
#include <cmath>

#include "core/node_traits.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/random.hpp"
#include "numerics/support/trace_blocks.hpp"

namespace gatherflow::synth {
namespace {

// A step does not know its place in the line, so a trace is known by its headers.
Random own_sequence(Random random, const TraceHeader& header, std::size_t index) {
  for (const Key key : {keys::tracl, keys::tracr, keys::fldr, keys::tracf, keys::cdp, keys::offset,
                        keys::sx, keys::sy, keys::gx, keys::gy, keys::iline, keys::xline}) {
    random = random.branch(static_cast<std::uint32_t>(header.raw(key)));
  }
  return random.branch(index);
}

// Gaussian values on `count` samples chosen at random, with a mean square of 1 over all of them.
void fill_with_spikes(Random& random, std::size_t count, std::span<float> noise) {
  const double size = std::sqrt(static_cast<double>(noise.size()) / static_cast<double>(count));
  for (std::size_t i = 0; i < noise.size(); ++i) {
    const bool chosen = random.index(noise.size() - i) < count;
    noise[i] = chosen ? static_cast<float>(size * random.normal()) : 0;
    if (chosen) --count;
  }
}

class Noise : public Map, public TraceForTrace {
 public:
  explicit Noise(Plan& plan) : random_(plan["seed"].count()), relative_(plan.given("snr")) {
    if (relative_ == plan.given("rms")) plan.refuse("", "give either snr or rms");
    const bool spiky = plan["kind"].text() == "spiky";
    if (plan.given("density") && !spiky) plan.refuse("density", "it needs kind = \"spiky\"");
    level_ = relative_ ? std::pow(10, -plan["snr"].number() / 20) : plan["rms"].number();
    const double density = spiky ? plan["density"].number() : 1;
    spikes_ = static_cast<std::size_t>(std::ceil(density * plan.input().time.samples));
    plan.output(0).non_negative = plan.output(1).non_negative = false;
  }

  void process(Step& step) const override {
    const Gather& gather = step.input();
    MutableGather noisy = MutableGather::like(gather);
    MutableGather noise = MutableGather::like(gather);
    for_each_trace(gather.trace_count(), gather.sample_count(), [&](std::size_t i) {
      draw(gather, i, noise.trace(i));
      add_scaled(gather.trace(i), 1, noise.trace(i), noisy.trace(i));
    });
    if (step.wants(0)) step.emit(std::move(noisy), 0);
    if (step.wants(1)) step.emit(std::move(noise), 1);
  }

 private:
  void draw(const Gather& gather, std::size_t trace, std::span<float> noise) const {
    if (!gather.is_live(trace)) {
      std::ranges::fill(noise, 0.0F);
      return;
    }
    Random random = own_sequence(random_, gather.header(trace), trace);
    fill_with_spikes(random, spikes_, noise);
    const double unit = relative_ ? std::sqrt(energy(gather.trace(trace)) / energy(noise)) : 1;
    scale(noise, static_cast<float>(level_ * unit), noise);
  }

  Random random_;
  bool relative_;
  double level_ = 0;
  std::size_t spikes_ = 0;  ///< in each trace
};

NodeType declare_noise() {
  return {
      .name = "noise",
      .summary = "Adds random noise, the same for the same seed",
      .description =
          "Each trace's noise follows from the seed, its place in the gather, and the headers that "
          "number and locate it. Dead and auxiliary traces stay as they are.",
      .ports = {{"output", "the input with noise"}, {"noise", "the noise alone"}},
      .parameters = {optional("snr", types::real().at_least(-200).at_most(200),
                              "each trace's energy over that of its noise, in dB: 20 adds 1%"),
                     optional("rms", types::real().at_least(0),
                              "the noise's level, in place of snr"),
                     defaulted("kind", types::one_of({"gaussian", "spiky"}), "gaussian",
                               "on every sample, or on a few"),
                     defaulted("density", types::real().above(0).at_most(1), 0.02,
                               "spiky: the share of samples that are hit"),
                     defaulted("seed", types::integer().at_least(0), 1, "chooses the noise")},
      .example = "snr = 10.0\nkind = \"spiky\"",
      .make = construct<Noise>,
  };
}

GATHERFLOW_NODE(declare_noise);

}  // namespace
}  // namespace gatherflow::synth
