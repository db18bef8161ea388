#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "core/positions.hpp"
#include "core/stream_facts.hpp"
#include "core/units.hpp"
#include "gatherflow/methods/filters.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/registry.hpp"
#include "noise/noise_node.hpp"
#include "noise/numerics/fan.hpp"
#include "noise/numerics/line_grid.hpp"
#include "noise/numerics/sides.hpp"
#include "numerics/support/trace_blocks.hpp"

namespace gatherflow::noise {
namespace {

Fan fan_of(const Plan& plan) {
  if (plan.given("reject") == plan.given("pass")) plan.refuse("", "give either reject or pass");
  const char* name = plan.given("pass") ? "pass" : "reject";
  const auto [slowest, fastest] = plan[name].pair();
  for (const double velocity : {fastest, slowest}) {
    if (const auto slip = velocity > 0 ? velocity_slip(velocity) : std::nullopt)
      plan.refuse(name, *slip);
  }
  return {slowest, fastest, plan.given("pass")};
}

// True if most traces share their shot or their bin with the one before, unlike a section's. A
// stack may keep such numbers and odd offsets, which its coordinates then belie.
bool come_in_gathers(std::span<const TraceHeader> headers) {
  std::size_t shared = 0;
  for (std::size_t i = 1; i < headers.size(); ++i) {
    const TraceHeader& header = headers[i];
    const auto is_same = [&](Key key) { return header.raw(key) == headers[i - 1].raw(key); };
    const auto is_set_alike = [&](Key key) { return is_same(key) && header.raw(key) != 0; };
    const bool has_shot = is_set_alike(keys::fldr) || (is_set_alike(keys::sx) && is_same(keys::sy));
    const bool has_bin = is_same(keys::cdp) && is_same(keys::iline) && is_same(keys::xline);
    const bool is_one_point = place_of_trace(header) && ends_of(header).span() == 0.0;
    if ((has_shot || has_bin) && !is_one_point) ++shared;
  }
  return 2 * shared >= headers.size();
}

// Levels the trace, and gives the factors that undo that.
void level(std::span<float> trace, std::size_t reach, std::span<float> undo) {
  std::vector<float> levelled(trace.size());
  filters::automatic_gain(trace, reach, levelled);
  for (std::size_t i = 0; i < trace.size(); ++i) {
    const float before = i > 0 ? undo[i - 1] : 0;  // serves a sample that is zero by chance
    undo[i] = levelled[i] != 0 ? trace[i] / levelled[i] : before;
  }
  std::ranges::copy(levelled, trace.begin());
}

class FkFilter : public NoiseNode {
 public:
  explicit FkFilter(Plan& plan)
      : NoiseNode(plan, {.on_line = traces_in_patch}),
        fan_(fan_of(plan)),
        dt_(plan.input().time.dt),
        may_be_unstacked_(plan.input().gather_keys.empty() &&
                          !arrangement_of(plan.input()).stacked) {
    if (plan.given("spacing")) spacing_ = plan["spacing"].number();
    if (plan["agc"].is_number()) {
      agc_reach_ = std::lround(plan["agc"].number() / dt_ / 2);
      if (agc_reach_ == 0) plan.refuse("agc", "the window is shorter than a sample; lengthen it");
    }
    for (const std::size_t port : {0U, 1U})
      note_fan(plan.output(port), {fan_.slowest, fan_.fastest});
  }

 private:
  static constexpr std::size_t traces_in_patch = 256;  // of a section; more part dips more finely

  std::vector<Side> sides(const Piece& piece) const {
    std::vector<TraceHeader> headers;
    std::vector<double> positions;
    std::vector<MapPoint> receivers;
    for (const NeighbourTrace& trace : piece.traces) {
      headers.push_back(*trace.header);
      positions.push_back(spacing_.value_or(0) * trace.along);
      receivers.push_back(ends_of(*trace.header).receiver);
    }
    if (spacing_ || headers.size() < fewest_in_fan) return along_line(positions);
    const std::vector<double> offsets = exact_offsets(headers);
    const bool has_offsets = std::ranges::min(offsets) < std::ranges::max(offsets);
    if (has_offsets && (piece.is_gather || (may_be_unstacked_ && come_in_gathers(headers))))
      return sides_of(offsets, receivers);

    // A section's traces lie where its course takes them.
    require_map_coordinates(headers[0]);
    for (std::size_t i = 1; i < headers.size(); ++i) {
      positions[i] = positions[i - 1] + std::abs(place_of_trace(headers[i]).value_or(0) -
                                                 place_of_trace(headers[i - 1]).value_or(0));
    }
    if (positions.back() > 0) return along_line(positions);
    throw DataError(
        "neither offsets nor sound coordinates tell how far apart the traces lie; give their "
        "spacing");
  }

  void find_noise(const Piece& piece) const override {
    const Panel<float> samples = piece.samples;
    Matrix<float> undo(agc_reach_ > 0 ? samples.rows() : 0, samples.columns());
    for_each_trace(undo.rows(), undo.columns(),
                   [&](std::size_t i) { level(samples[i], agc_reach_, undo[i]); });
    for (const Side& side : sides(piece)) filter(side, piece);
    for (std::size_t i = 0; i < undo.rows(); ++i) multiply(samples[i], undo[i], samples[i]);
  }

  void filter(const Side& side, const Piece& piece) const {
    if (side.rows.size() < fewest_in_fan || side.positions.front() == side.positions.back()) {
      // What a patch has cut short counts for nothing beside the next patch.
      if (piece.is_gather || side.rows.size() == piece.traces.size()) {
        notes().warn(
            "here and there fewer than 4 live traces lie in a row, and are left as they are");
      }
      for (std::size_t i = 0; i + side.borrowed < side.rows.size(); ++i)
        std::ranges::fill(piece.samples[side.rows[i]], 0.0F);
      return;
    }
    const double share = find_fan_noise(fan_, dt_, side, piece.samples);
    constexpr double least_share = 1e-3;
    if (share < least_share) warn_of_empty_fan(usual_step(side.positions));
  }

  void warn_of_empty_fan(double spacing) const {
    // Rounded, so that the gathers of a line give one warning between them.
    const double rounded = std::stod(fmt::format("{:.2g}", spacing));
    notes().warn(fmt::format(
        "in some gathers the fan from {:g} to {:g} holds almost no data, so {} is removed; with "
        "traces about {:g} apart, it is aliased above {:.3g} Hz. See where the events lie, with "
        "plot and style = \"fk\"",
        fan_.slowest, fan_.fastest, fan_.passes ? "nearly everything" : "next to nothing", rounded,
        fan_.fastest / (2 * rounded)));
  }

  Fan fan_;
  double dt_;
  bool may_be_unstacked_;  // in patches, which come of single traces or of a stream without keys
  std::optional<double> spacing_;
  std::size_t agc_reach_ = 0;
};

NodeType declare_fk_filter() {
  using namespace types;
  const Type fan = range(real().at_least(0));
  return {
      .name = "fk_filter",
      .summary = "Removes or keeps a fan of apparent velocities, such as ground roll",
      .description =
          "A gather's traces are placed by offset, and each side of the source is filtered by "
          "itself; a section's are placed by their coordinates. They may have gaps and uneven "
          "steps. The fan holds for dips either way, and its taper lies outside it. A plot of the "
          "result with `style = \"fk\"` draws the fan.",
      .ports = {{"output", "the filtered traces"}, {"removed", "what was taken from them"}},
      .parameters =
          {optional("reject", fan, "the apparent velocities to remove"),
           optional("pass", fan, "or those to keep; end it at 1e6 to keep flat events"),
           defaulted("agc", either({one_of({false}), seconds().above(0)}), false,
                     "levels the traces in windows of this length, so that loud noise "
                     "does not smear, and undoes that afterwards"),
           optional("spacing", distance().above(0),
                    "takes the traces as this far apart, in their order, and all as one side")},
      .example = "reject = [0.0, 1100.0]\nagc = 0.5",
      .make = construct<FkFilter>,
  };
}

GATHERFLOW_NODE(declare_fk_filter);

}  // namespace
}  // namespace gatherflow::noise
