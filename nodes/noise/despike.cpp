#include <algorithm>
#include <cmath>
#include <vector>

#include "core/positions.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/registry.hpp"
#include "noise/bad_channels.hpp"
#include "noise/noise_node.hpp"
#include "noise/numerics/bursts.hpp"

namespace gatherflow::noise {
namespace {

class Despike : public NoiseNode {
 public:
  explicit Despike(Plan& plan)
      : NoiseNode(plan, {.on_line = 6 * plan["neighbours"].count()}),
        options_{plan["threshold"].number(), plan["neighbours"].count(), frame_length(plan)},
        channels_(plan) {}

  void finish(Finish& finish) const override { channels_.report(finish); }

 private:
  void find_noise(const Piece& piece) const override {
    if (piece.traces.size() < fewest_compared)
      notes().warn(
          "fewer than 3 live traces lie together here and there, and are left as they are");
    std::vector<double> distances;
    for (const NeighbourTrace& trace : piece.traces) {
      const double offset = trace.header->get(keys::offset);
      distances.push_back(offset != 0 ? std::abs(offset) : std::abs(ends_of(*trace.header).span()));
    }
    if (piece.is_gather && std::ranges::max(distances) == 0) {
      notes().warn(
          "the traces have no offsets, so strong arrivals next to a source may be taken for "
          "bursts");
    }
    find_bursts(options_, distances, piece.samples);
  }

  void review(Step& step, Panel<float> noise) const override {
    // Of a wild sample, such as a flipped bit makes, rounding alone would leave a spike.
    constexpr float rounding = 1e-6F;
    for (std::size_t i = 0; i < noise.rows(); ++i) {
      if (max_abs(noise[i]) == 0) continue;
      std::ranges::transform(
          noise[i], step.input().trace(i), noise[i].begin(), [](float found, float sample) {
            return std::abs(sample - found) < rounding * std::abs(sample) ? sample : found;
          });
    }
    channels_.see(step, noise);
  }

  BurstOptions options_;
  BadChannels channels_;
};

NodeType declare_despike() {
  using namespace types;
  return {
      .name = "despike",
      .summary = "Removes spikes, bursts, swell noise and noisy channels",
      .description =
          "Where a trace is far louder than its neighbours in the order of the traces, at some "
          "times and frequencies, that part is replaced by what they predict. Traces with no such "
          "part keep every bit. A warning lists the channels and receivers that are noisy, weak or "
          "dead in half of their traces.",
      .ports = {{"output", "the repaired traces"}, {"noise", "what was taken from them"}},
      .parameters = {defaulted("threshold", real().above(1).at_most(1e6), BurstOptions().threshold,
                               "how many times the neighbours' median amplitude is too loud"),
                     defaulted("neighbours", integer().at_least(1).at_most(100),
                               static_cast<int>(BurstOptions().neighbours),
                               "the traces to each side; half as many may be bad side by side"),
                     window_parameter()},
      .example = "threshold = 3.0",
      .make = construct<Despike>,
  };
}

GATHERFLOW_NODE(declare_despike);

}  // namespace
}  // namespace gatherflow::noise
