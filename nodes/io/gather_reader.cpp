#include "io/gather_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/own_headers.hpp"
#include "core/text.hpp"

namespace gatherflow {
namespace {

std::string describe_values(const std::vector<Key>& keys, const std::vector<double>& values) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    parts.push_back(fmt::format("{} {}", keys[i].name, values[i]));
  }
  return join(parts, ", ");
}

class FileFetcher final : public TraceFetcher {
 public:
  explicit FileFetcher(TraceReader traces) : traces_(std::move(traces)) {}

  void fetch(std::span<const TraceSlot> slots) override {
    traces_.expect(slots.front().place, slots.size());
    for (const TraceSlot& slot : slots) traces_.read_trace(slot.place, *slot.header, slot.samples);
  }

 private:
  TraceReader traces_;
};

}  // namespace

GatherReader::GatherReader(TraceReader traces, Grouping grouping, GatherChoice choice,
                           std::size_t memory_budget, Notes& notes)
    : traces_(std::move(traces)),
      grouping_(std::move(grouping)),
      choice_(choice),
      // A pipe's gather is held once more, as it came, until its end shows.
      gather_bytes_limit_(largest_gather(traces_.size() ? memory_budget : memory_budget / 2)),
      notes_(notes),
      keys_(grouping_.keys.size()) {
  const std::uint64_t known = std::min(grouping_.traces, size().value_or(0));
  if (keys_.empty() && known > gather_bytes_limit_ / traces_.trace_bytes()) refuse_size(0);
}

bool GatherReader::load_keys(std::uint64_t trace) {
  const OwnHeaderScope scope;
  if (!traces_.header(trace, header_)) return false;
  for (std::size_t i = 0; i < keys_.size(); ++i) keys_[i] = header_.get(grouping_.keys[i]);
  return true;
}

bool GatherReader::is_in_range() const {
  return !choice_.range || (keys_[0] >= (*choice_.range)[0] && keys_[0] <= (*choice_.range)[1]);
}

bool GatherReader::are_keys_blank() const {
  return !keys_.empty() && std::ranges::count(keys_, 0.0) == std::ssize(keys_);
}

// The keys of `start` are loaded. The search gives up once the gather has passed `most_traces`.
std::uint64_t GatherReader::end_of_gather(std::uint64_t start, std::uint64_t most_traces) {
  const std::uint64_t limit = start + std::min(grouping_.traces, most_traces + 1);
  if (const auto count = size(); count && keys_.empty()) return std::min(limit, *count);
  for (std::uint64_t end = start + 1; end < limit; ++end) {
    const OwnHeaderScope scope;
    if (!traces_.header(end, header_)) return end;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      if (header_.get(grouping_.keys[i]) != keys_[i]) return end;
    }
  }
  return limit;
}

std::optional<Gather> GatherReader::next() {
  while (at_.trace < end_ && at_.gathers_before < choice_.last && load_keys(at_.trace)) {
    if (is_in_range()) {
      const std::uint64_t number = ++at_.gathers_before;
      if (number >= choice_.first && (number - choice_.first) % choice_.every == 0) {
        return take_gather();
      }
    }
    traces_.release();
    at_.trace = end_of_gather(at_.trace, Grouping::all);
  }
  if (must_find_some_) {
    throw DataError(fmt::format(
        "{}: range, first and last choose none of the gathers{}", traces_.name(),
        choice_.range ? "" : fmt::format(", of which there are {}", at_.gathers_before)));
  }
  return std::nullopt;
}

Gather GatherReader::take_gather() {
  const std::uint64_t start = at_.trace;
  const std::uint64_t most_traces = gather_bytes_limit_ / traces_.trace_bytes();
  traces_.hold(start);
  const std::uint64_t end = end_of_gather(start, most_traces);
  if (end - start > most_traces) refuse_size(start);
  Gather gather = traces_.read(start, end - start);
  if (const std::size_t zeroed = traces_.take_zeroed_count(); zeroed > 0) {
    notes_.count("samples zeroed", static_cast<std::int64_t>(zeroed));
  }
  if (start == 0 && end > 1 && end == size() && are_keys_blank()) {
    notes_.warn(
        fmt::format("{}: every trace has {}, so all form one gather; set gather to another header, "
                    "or headers to where the file keeps it",
                    traces_.name(), describe_values(grouping_.keys, keys_)));
  }
  watch_order();
  at_.trace = end;
  must_find_some_ = false;
  return gather;
}

void GatherReader::refuse_size(std::uint64_t start) const {
  throw DataError(fmt::format(
      "{}: the gather that starts here{} is larger than {}, the most that the memory budget "
      "allows; "
      "{}set gather to another header or to fewer traces, or raise --memory",
      traces_.place_of(start),
      keys_.empty() ? "" : " (" + describe_values(grouping_.keys, keys_) + ")",
      format_bytes(gather_bytes_limit_),
      are_keys_blank() ? "its key seems not to be set, so " : ""));
}

// Keys that come again show that the traces of a gather are not together. Remembering only the
// early ones keeps memory flat.
void GatherReader::watch_order() {
  constexpr std::size_t most_remembered = 4096;
  if (keys_.empty() || warned_of_order_) return;
  if (keys_ > highest_keys_) {
    highest_keys_ = keys_;
  } else if (early_keys_.contains(keys_)) {
    warned_of_order_ = true;
    std::vector<std::string> names;
    for (const Key key : grouping_.keys) names.emplace_back(key.name);
    notes_.warn(fmt::format(
        "{0} looks unsorted by {1}: traces with the same {1} lie apart, and form several gathers; "
        "set gather to the header that the file is sorted by, and use sort for another order",
        traces_.name(), list_in_words(names, "and")));
  }
  if (early_keys_.size() < most_remembered) early_keys_.insert(keys_);
}

std::uint64_t GatherReader::boundary(std::uint64_t position) {
  const std::uint64_t count = size().value_or(0);
  if (position == 0 || position >= count) return std::min(position, count);
  const std::uint64_t start =
      keys_.empty() ? (position - 1) / grouping_.traces * grouping_.traces : position - 1;
  traces_.release();
  load_keys(start);
  return end_of_gather(start, Grouping::all);
}

// Gathers by key have no number but by counting, which goes on from the last place if it can.
GatherReader::Place GatherReader::place_at(std::uint64_t trace) {
  if (!choice_.is_counted()) return {trace};
  if (keys_.empty()) return {trace, (trace + grouping_.traces - 1) / grouping_.traces};
  Place place = at_.trace <= trace ? at_ : Place{};
  traces_.release();
  while (place.trace < trace && place.gathers_before < choice_.last && load_keys(place.trace)) {
    place.gathers_before += is_in_range() ? 1 : 0;
    place.trace = end_of_gather(place.trace, Grouping::all);
  }
  return {trace, place.gathers_before};
}

std::unique_ptr<TraceFetcher> GatherReader::open_again() const {
  return std::make_unique<FileFetcher>(traces_.reopened());
}

bool GatherReader::runs_along(Key key) {
  const OwnHeaderScope scope;
  const std::vector<TraceHeader> probes = traces_.probe();
  double way = 0;
  for (std::size_t i = 1; i < probes.size(); ++i)
    way += std::abs(probes[i].get(key) - probes[i - 1].get(key));
  return !probes.empty() && way <= 2 * std::abs(probes.back().get(key) - probes.front().get(key));
}

void GatherReader::seek(std::uint64_t begin, std::uint64_t end) {
  if (begin < at_.trace) early_keys_.clear();
  at_ = place_at(begin);
  end_ = end;
  must_find_some_ = begin == 0 && end == size();
}

}  // namespace gatherflow
