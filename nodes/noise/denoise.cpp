#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <vector>

#include "common/automatic.hpp"
#include "gatherflow/registry.hpp"
#include "noise/noise_node.hpp"
#include "noise/numerics/line_grid.hpp"
#include "noise/numerics/random_noise.hpp"

namespace gatherflow::noise {
namespace {

// Larger patches average more noise away, but events bend within them.
PatchSizes patch_sizes(const Plan& plan) {
  PatchSizes sizes{.on_line = plan["method"].text() == "fx" ? 48U : 24U, .in_volume = 12};
  if (plan["traces"].is_number())
    sizes.on_line = sizes.in_volume = round_up(plan["traces"].count(), 2);
  if (plan.given("axes") && plan["axes"].keys().size() == 1) sizes.in_volume = 0;
  return sizes;
}

SliceOptions slice_options(const Plan& plan) {
  const std::map<std::string, Method> methods{
      {"wiener", Method::wiener}, {"rank_reduction", Method::rank_reduction}, {"fx", Method::fx}};
  const SliceOptions options{methods.at(plan["method"].text()),
                             static_cast<float>(plan["strength"].number()),
                             plan["rank"].is_number() ? plan["rank"].count() : 0};
  if (options.rank > 0 && options.method != Method::rank_reduction)
    plan.refuse("rank", "it needs method = \"rank_reduction\"");
  if (options.rank > 0 && plan.given("strength"))
    plan.refuse("strength", "a given rank takes no account of the noise's level; remove either");
  return options;
}

// Each trace's cell on the axis of a header, from 0. A long step leaves a hole.
std::vector<std::size_t> cells_by(std::span<const NeighbourTrace> traces, Key key,
                                  bool parts_ties) {
  constexpr double widest_hole = 8;
  const auto value = [&](std::size_t i) { return traces[i].header->get(key); };
  std::vector<std::size_t> order(traces.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, value);
  std::vector<double> sorted(order.size());
  std::ranges::transform(order, sorted.begin(), value);
  const double usual = usual_step(sorted);
  std::vector<std::size_t> cells(traces.size());
  for (std::size_t k = 1; k < order.size(); ++k) {
    const double step = sorted[k] - sorted[k - 1];
    const double apart = step > 0     ? std::clamp(std::round(step / usual), 1.0, widest_hole)
                         : parts_ties ? 1
                                      : 0;
    cells[order[k]] = cells[order[k - 1]] + static_cast<std::size_t>(apart);
  }
  return cells;
}

std::vector<Shape> cells_as_they_lie(std::span<const NeighbourTrace> traces) {
  std::vector<Shape> cells;
  for (const NeighbourTrace& trace : traces)
    cells.push_back(
        {static_cast<std::size_t>(trace.along), static_cast<std::size_t>(trace.across)});
  return cells;
}

bool varies(std::span<const NeighbourTrace> traces, Key key) {
  return std::ranges::any_of(traces, [&](const NeighbourTrace& trace) {
    return trace.header->get(key) != traces[0].header->get(key);
  });
}

// Nothing unless the two headers give each trace a cell of its own, and fill much of a grid.
std::optional<std::vector<Shape>> grid_by(std::span<const NeighbourTrace> traces, Key slow,
                                          Key fast) {
  constexpr std::size_t sparsest = 4;
  const std::vector<std::size_t> along = cells_by(traces, fast, false);
  const std::vector<std::size_t> across = cells_by(traces, slow, false);
  std::vector<Shape> cells;
  for (std::size_t i = 0; i < traces.size(); ++i) cells.push_back({along[i], across[i]});
  std::vector<Shape> sorted = cells;
  std::ranges::sort(sorted);
  const std::size_t room = (std::ranges::max(along) + 1) * (std::ranges::max(across) + 1);
  if (std::ranges::adjacent_find(sorted) != sorted.end() || room > sparsest * cells.size())
    return std::nullopt;
  return cells;
}

class Denoise : public NoiseNode {
 public:
  explicit Denoise(Plan& plan)
      : NoiseNode(plan, patch_sizes(plan)),
        sizes_(patch_sizes(plan)),
        options_(slice_options(plan)) {
    options_.frame = frame_length(plan);
    if (plan.given("axes")) axes_ = plan["axes"].keys();
    const std::vector<Key>& keys = plan.input().gather_keys;
    const bool is_by_line = keys == std::vector{keys::iline} || keys == std::vector{keys::xline};
    if (is_by_line && std::ranges::count(axes_, keys[0]) > 0) {
      plan.refuse("axes", fmt::format("each gather has one {}, and stands alone; to work across "
                                      "them, read the volume with gather = 1",
                                      keys[0].name));
    }
  }

 private:
  void find_noise(const Piece& piece) const override {
    if (piece.traces.size() < fewest_in_patch)
      notes().warn(
          "fewer than 4 live traces lie together here and there, and are left as they are");
    if (piece.is_gather) {
      return find_noise_in_windows(options_, cells_in_gather(piece.traces), sizes_.on_line,
                                   sizes_.in_volume, piece.samples);
    }
    check_axes_of_section(piece.traces);
    find_noise_in_patch(options_, cells_as_they_lie(piece.traces), piece.samples);
  }

  void check_axes_of_section(std::span<const NeighbourTrace> traces) const {
    for (const Key key : axes_) {
      const bool numbers_lines = key == keys::iline || key == keys::xline;
      const auto value = [key](const NeighbourTrace& trace) { return trace.header->get(key); };
      const bool is_in_order =
          std::ranges::adjacent_find(traces, std::greater_equal(), value) == traces.end() ||
          std::ranges::adjacent_find(traces, std::less_equal(), value) == traces.end();
      if (axes_.size() == 2 ? numbers_lines : is_in_order) continue;
      throw DataError(fmt::format(
          "axes: a section's traces are taken in their order, and a volume's by iline and xline, "
          "so {} cannot place them; sort them, or make gathers of them",
          key.name));
    }
  }

  std::vector<Shape> cells_in_gather(std::span<const NeighbourTrace> traces) const {
    if (axes_.size() == 2) {
      if (auto cells = grid_by(traces, axes_[0], axes_[1])) return *std::move(cells);
      throw DataError(fmt::format("axes: {} and {} do not put the traces on a grid, one in a cell",
                                  axes_[0].name, axes_[1].name));
    }
    std::vector<Shape> cells;
    if (axes_.size() == 1) {
      if (traces.size() > 1 && !varies(traces, axes_[0]))
        throw DataError(fmt::format("axes: the gather's traces all have one {}", axes_[0].name));
      for (const std::size_t cell : cells_by(traces, axes_[0], true)) cells.push_back({cell, 0});
      return cells;
    }
    if (varies(traces, keys::iline) && varies(traces, keys::xline)) {
      if (auto grid = grid_by(traces, keys::iline, keys::xline)) return *std::move(grid);
    }
    return cells_as_they_lie(traces);
  }

  PatchSizes sizes_;
  SliceOptions options_;
  std::vector<Key> axes_;
};

NodeType declare_denoise() {
  using namespace types;
  return {
      .name = "denoise",
      .summary = "Removes random noise from gathers, sections and volumes",
      .description =
          "In small patches, it keeps what the traces share along any dips. It measures the noise "
          "at each time and frequency, so it takes little from clean data. The traces are taken as "
          "evenly spaced; apply statics first, since they look like noise.",
      .ports = {{"output", "the signal"}, {"noise", "what was taken from it"}},
      .parameters =
          {defaulted("method", one_of({"wiener", "rank_reduction", "fx"}), "wiener",
                     "a Wiener filter over frequency and wavenumber; damped rank reduction; or f-x "
                     "prediction"),
           defaulted("strength", real().at_least(0).at_most(100), 1.0,
                     "takes the noise for this many times as strong as it is measured"),
           automatic("rank", integer().at_least(1).at_most(most_rank),
                     "rank_reduction: the dips in a patch; by default those above the noise"),
           optional(
               "axes", either({header(), list(header(), 1, 2)}),
               "the headers that order a gather's traces along a line, or on a grid; one of "
               "them takes a volume line by line. By default iline and xline if both vary, and "
               "else the traces' order"),
           automatic("traces", integer().at_least(6).at_most(64),
                     "the side of a patch; by default 24, or 48 for fx, and 12 on a grid"),
           window_parameter()},
      .example = "method = \"rank_reduction\"",
      .make = construct<Denoise>,
  };
}

GATHERFLOW_NODE(declare_denoise);

}  // namespace
}  // namespace gatherflow::noise
