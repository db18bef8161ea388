#include "engine/lattice.hpp"

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <numeric>

namespace gatherflow::engine {
namespace {

using Stride = std::array<double, 3>;

// A step is over a hole if one beside it is shorter by more than this. One missing member makes 2.
constexpr double widest_step = 1.5;

// A member's link follows from the two members before it and the one after.
constexpr std::uint64_t members_per_link = 2;

double length_of(const Stride& step) {
  return std::abs(step[0]) + std::abs(step[1]) + std::abs(step[2]);
}
bool is_oblique(const Stride& step) { return step[0] != 0 && step[1] != 0; }

// The part of the bin that alone changes.
std::optional<std::size_t> axis_of(const Stride& step) {
  if (is_oblique(step) || (step[0] == 0 && step[1] == 0)) return std::nullopt;
  return step[0] != 0 ? 0 : 1;
}

// False for a step over a hole, and for one that turns to the next line.
bool links(const Stride& step, const std::vector<Stride>& beside, std::size_t bridged) {
  if (length_of(step) == 0) return true;
  if (is_oblique(step) && std::ranges::none_of(beside, is_oblique)) return false;
  bool goes_on = beside.empty();
  for (const Stride& other : beside) {
    if (std::inner_product(step.begin(), step.end(), other.begin(), 0.0) == 0) continue;
    if (length_of(step) > (widest_step + bridged) * length_of(other)) return false;
    goes_on = true;
  }
  return goes_on;
}

}  // namespace

void Lattice::add(const Site& site) {
  members_.push_back({site});
  has_grid_ = has_grid_ || (may_be_volume_ && site.bin != Site().bin);
  if (size() > 1) settle_next();
}

void Lattice::close() {
  is_closed_ = true;
  if (settled_ < size()) settle_next();
}

std::optional<Stride> Lattice::stride_to(std::uint64_t member) const {
  if (member <= first_ || member >= size()) return std::nullopt;
  const Site& from = at(member - 1).site;
  const Site& to = at(member).site;
  if (from.group != to.group) return std::nullopt;
  if (from.bin == to.bin) return Stride{0, 0, to.number - from.number};
  return Stride{to.bin[0] - from.bin[0], to.bin[1] - from.bin[1], 0};
}

void Lattice::settle_next() {
  const std::uint64_t index = settled_++;
  Member& member = members_[index - first_];
  std::vector<Stride> beside;
  for (const std::optional<Stride>& other : {stride_to(index - 1), stride_to(index + 1)}) {
    if (other && length_of(*other) > 0) beside.push_back(*other);
  }
  const std::optional<Stride> step = stride_to(index);
  const std::optional<std::size_t> axis = step ? axis_of(*step) : std::nullopt;
  member.is_linked = step && links(*step, beside, bridged_);
  // A line goes on past a hole.
  const bool is_on_line =
      member.is_linked || (axis && std::ranges::count(beside, axis, axis_of) > 0);
  if (!is_on_line) {
    line_starts_[++lines_] = member.site;
    if (index >= members_per_link) ++sure_lines_;
  }
  member.line = lines_;
  if (!is_on_line || !axis || !may_be_volume_ || member.site.group != 0) return;
  place_in_volume(index - 1, *axis);
  place_in_volume(index, *axis);
}

void Lattice::place_in_volume(std::uint64_t member, std::size_t axis) {
  Member& placed = members_[member - first_];
  if (placed.axis) return;
  placed.axis = axis;
  by_line_and_bin_.try_emplace({placed.line, placed.site.bin[0], placed.site.bin[1]}, member);
}

bool Lattice::has_lead() const {
  if (size() < reach_ + members_per_link) return false;

  // The line under way, those within reach, and one more for the step to them.
  return !has_grid_ || sure_lines_ >= reach_ + 2;
}

bool Lattice::is_surrounded(std::uint64_t member) const {
  if (is_closed_) return true;
  return member + reach_ < settled_ && (!at(member).axis || at(member).line + reach_ < lines_);
}

// From the line before, in the part of the bin that is not `axis`. 0 if either is unknown.
double Lattice::line_step(std::uint64_t line, std::size_t axis) const {
  const auto from = line_starts_.find(line - 1);
  const auto to = line_starts_.find(line);
  if (from == line_starts_.end() || to == line_starts_.end()) return 0;
  return to->second.bin[1 - axis] - from->second.bin[1 - axis];
}

// The member at the same place of the next line to that side, unless lines are missing between.
std::optional<std::uint64_t> Lattice::beside(std::uint64_t member, int side) const {
  const Member& own = at(member);
  if (!own.axis) return std::nullopt;
  const std::uint64_t later = side > 0 ? own.line + 1 : own.line;
  const double step = line_step(later, *own.axis);
  for (const double other : {line_step(later - 1, *own.axis), line_step(later + 1, *own.axis)}) {
    if (other != 0 && std::abs(step) > widest_step * std::abs(other)) return std::nullopt;
  }
  std::array<double, 2> bin = own.site.bin;
  bin[1 - *own.axis] += side * step;
  const auto found = by_line_and_bin_.find({side > 0 ? later : later - 1, bin[0], bin[1]});
  if (step == 0 || found == by_line_and_bin_.end()) return std::nullopt;
  return found->second;
}

void Lattice::add_run(std::uint64_t middle, int across, std::vector<Neighbour>& found) const {
  const auto belongs = [&](std::uint64_t member) { return across == 0 || at(member).axis; };
  std::uint64_t first = middle;
  while (middle - first < reach_ && first > first_ && at(first).is_linked && belongs(first - 1))
    --first;
  std::uint64_t last = middle;
  while (last - middle < reach_ && last + 1 < settled_ && at(last + 1).is_linked &&
         belongs(last + 1))
    ++last;
  for (std::uint64_t member = first; member <= last; ++member) {
    found.push_back({member, static_cast<int>(static_cast<std::int64_t>(member - middle)), across});
  }
}

void Lattice::neighbours_of(std::uint64_t member, std::vector<Neighbour>& found) const {
  std::deque<std::uint64_t> middles{member};
  int across = 0;
  for (const int side : {-1, 1}) {
    std::optional<std::uint64_t> next = member;
    for (std::uint64_t lines = 0; lines < reach_ && (next = beside(*next, side)); ++lines) {
      side < 0 ? middles.push_front(*next) : middles.push_back(*next);
      if (side < 0) --across;
    }
  }
  found.clear();
  for (const std::uint64_t middle : middles) add_run(middle, across++, found);
}

std::uint64_t Lattice::forget_before(std::uint64_t member) {
  if (settled_ == 0) return first_;
  const std::uint64_t line = at(std::min(member, settled_ - 1)).line;
  while (first_ + reach_ + members_per_link < std::min(member, settled_)) {
    const Member& oldest = members_.front();
    if (oldest.axis && oldest.line + reach_ >= line) break;
    if (oldest.axis) by_line_and_bin_.erase({oldest.line, oldest.site.bin[0], oldest.site.bin[1]});
    members_.pop_front();
    ++first_;
  }
  while (line_starts_.begin()->first + reach_ + 1 < line) line_starts_.erase(line_starts_.begin());
  return first_;
}

}  // namespace gatherflow::engine
