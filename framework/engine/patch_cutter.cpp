#include "engine/patch_cutter.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <optional>

#include "core/shared_results.hpp"
#include "gatherflow/numerics/tapers.hpp"

namespace gatherflow::engine {
namespace {

struct SharedPatch final : Patch {
  const Matrix<float>& result(const std::function<Matrix<float>()>& make) const override {
    call_once_together(once, [&] { made = make(); });
    return made;
  }

  std::vector<std::shared_ptr<const std::vector<Gather>>> kept;
  mutable tbb::collaborative_once_flag once;
  mutable Matrix<float> made;
};

// The first of the headers that number traces to differ between two.
std::optional<Key> numbering(const TraceHeader& a, const TraceHeader& b) {
  for (const Key key : {keys::xline, keys::iline, keys::cdp, keys::tracl, keys::tracr}) {
    if (a.raw(key) != b.raw(key)) return key;
  }
  return std::nullopt;
}

double rise(Key number, const TraceHeader& from, const TraceHeader& to) {
  return static_cast<double>(to.raw(number)) - from.raw(number);
}

}  // namespace

// Nothing unless one header only rises or only falls along each line.
std::optional<PatchCutter::Numbering> PatchCutter::numbering_along(
    std::span<const Lattice::Neighbour> around) const {
  std::optional<Key> key;
  double least = HUGE_VAL;
  double last = 0;
  for (std::size_t i = 1; i < around.size(); ++i) {
    if (around[i].across != around[i - 1].across) {
      last = 0;
      continue;
    }
    const TraceHeader& before = traces_(around[i - 1].member).header();
    const TraceHeader& header = traces_(around[i].member).header();
    if (!key) key = numbering(before, header);
    const double step = key ? rise(*key, before, header) : 0;
    if (step == 0 || step * last < 0) return std::nullopt;
    least = std::min(least, std::abs(step));
    last = step;
  }
  return key ? std::optional(Numbering{*key, least}) : std::nullopt;
}

std::array<std::int64_t, 2> PatchCutter::place(std::uint64_t member,
                                               std::span<const Lattice::Neighbour> around) {
  const TraceHeader& own = traces_(member).header();
  const std::optional<Numbering> numbers = numbering_along(around);
  const auto steps_to = [&](const TraceHeader& header, int along) {
    if (!numbers) return along;
    return static_cast<int>(std::lround(rise(numbers->key, own, header) / numbers->step));
  };
  std::array<double, 2> counts{numbers ? own.get(numbers->key) / numbers->step : 0, 0};
  placed_.clear();
  for (const auto [other, along, across] : around) {
    const HeldTrace& trace = traces_(other);
    if (trace.is_live) placed_.push_back({other, {steps_to(trace.header(), along), across}});
    if (along != 0 || std::abs(across) != 1) continue;
    if (const std::optional<Key> key = numbering(own, trace.header()))
      counts[1] = across * own.get(*key) / rise(*key, own, trace.header());
  }
  return {std::llround(std::floor(counts[0])), std::llround(std::floor(counts[1]))};
}

// A patch that would stick out past the traces is moved in. Its cells count from its corner.
std::vector<PatchCutter::Placed> PatchCutter::within(Cell corner, Cell size) const {
  std::vector<Placed> members;
  const auto collect = [&] {
    Cell low{INT_MAX, INT_MAX};
    Cell high{INT_MIN, INT_MIN};
    members.clear();
    for (const Placed& one : placed_) {
      const auto is_in = [&](std::size_t a) {
        return one.cell[a] >= corner[a] && one.cell[a] < corner[a] + size[a];
      };
      if (!is_in(0) || !is_in(1)) continue;
      members.push_back(one);
      low = {std::min(low[0], one.cell[0]), std::min(low[1], one.cell[1])};
      high = {std::max(high[0], one.cell[0]), std::max(high[1], one.cell[1])};
    }
    return std::pair(low, high);
  };
  auto [low, high] = collect();
  const Cell moved{low[0] > corner[0] ? low[0] : high[0] + 1 - size[0],
                   low[1] > corner[1] ? low[1] : high[1] + 1 - size[1]};
  if (std::exchange(corner, moved) != moved) low = collect().first;
  for (Placed& one : members) one.cell = {one.cell[0] - low[0], one.cell[1] - low[1]};
  return members;
}

PatchShare PatchCutter::share_of(std::uint64_t member, const std::vector<Placed>& members) {
  std::shared_ptr<const Patch>& patch = open_[{members.back().member, members}];
  if (!patch) {
    const auto made = std::make_shared<SharedPatch>();
    for (const auto& [other, cell] : members) {
      const HeldTrace& held = traces_(other);
      made->traces.push_back(
          {held.inputs->front().trace(held.trace), &held.header(), cell[0], cell[1]});
      made->shape = {std::max(made->shape[0], cell[0] + 1), std::max(made->shape[1], cell[1] + 1)};
      if (made->kept.empty() || made->kept.back() != held.inputs) made->kept.push_back(held.inputs);
    }
    patch = made;
  }
  const auto own = std::ranges::find(members, member, &Placed::member);
  return {patch, static_cast<std::size_t>(own - members.begin()),
          static_cast<float>(window_weight(own->cell[0], patch->shape[0]) *
                             window_weight(own->cell[1], patch->shape[1]))};
}

std::vector<PatchShare> PatchCutter::patches_of(std::uint64_t member,
                                                std::span<const Lattice::Neighbour> around) {
  open_.erase(open_.begin(), open_.lower_bound({member, {}}));
  const std::array<std::int64_t, 2> counts = place(member, around);
  const bool is_in_volume = around.front().across != around.back().across;
  const auto hop = static_cast<int>((is_in_volume ? sizes_.in_volume : sizes_.on_line) / 2);
  const Cell size{2 * hop, is_in_volume ? 2 * hop : 1};
  const auto first_corner = [&](std::size_t a) {
    return size[a] == 1 ? 0 : -static_cast<int>((counts[a] % hop + hop) % hop) - hop;
  };

  std::vector<PatchShare> shares;
  float total = 0;
  for (int across = first_corner(1); across <= 0; across += hop) {
    for (int along = first_corner(0); along <= 0; along += hop) {
      shares.push_back(share_of(member, within({along, across}, size)));
      total += shares.back().weight;
    }
  }
  for (PatchShare& share : shares) share.weight /= total;
  return shares;
}

}  // namespace gatherflow::engine
