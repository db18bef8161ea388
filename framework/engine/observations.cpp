#include "engine/observations.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

namespace gatherflow {
namespace {

// More traces than a picture has columns would only cost memory.
Gather leading_traces(const Gather& gather) {
  constexpr std::size_t most_traces = 600;
  if (gather.trace_count() <= most_traces) return gather;
  std::vector<std::size_t> kept(most_traces);
  std::iota(kept.begin(), kept.end(), 0);
  MutableGather part = MutableGather::copy_of(gather, kept);
  if (const Attachments* attached = gather.attachments()) part.attach({{}, attached->marks});
  return part;
}

// Keeps every n-th value of a series, and doubles n whenever the series grows too long.
class Thinning {
 public:
  void add(Series& series, double key, double value) {
    constexpr std::size_t longest = 100'000;
    if (seen_++ % stride_ != 0) return;
    if (series.keys.size() == longest) {
      for (std::vector<double>* values : {&series.keys, &series.values}) {
        for (std::size_t i = 0; i < longest / 2; ++i) (*values)[i] = (*values)[2 * i];
        values->resize(longest / 2);
      }
      stride_ *= 2;
    }
    series.keys.push_back(key);
    series.values.push_back(value);
  }

 private:
  std::uint64_t seen_ = 0;
  std::uint64_t stride_ = 1;
};

struct SnapshotParts {
  std::string title;
  std::vector<Gather> before;
  std::vector<Gather> after;
};

void add_part(SnapshotParts& parts, std::string title, RecordReader& record) {
  Gather before = record.take_gather();
  Gather after = record.take_gather();
  if (parts.before.empty()) {
    if (before.trace_count() == 0) return;
    parts.title = std::move(title);
    parts.before.push_back(std::move(before));
    if (after.trace_count() > 0) parts.after.push_back(std::move(after));
    return;
  }
  // Single traces make a run: on both sides, or after a stack on one.
  const auto continues = [](const std::vector<Gather>& run, const Gather& next) {
    return next.trace_count() == 1 && (run.empty() || run[0].trace_count() == 1);
  };
  if (continues(parts.after, after)) {
    parts.after.push_back(std::move(after));
  } else if (!parts.after.empty()) {
    return;
  }
  if (continues(parts.before, before)) parts.before.push_back(std::move(before));
}

}  // namespace

std::vector<std::uint64_t> probe_positions(std::uint64_t size) {
  return {size / 4, size / 2, size / 4 * 3 + size % 4 * 3 / 4};
}

void Observations::begin(Kind kind, std::string_view name) {
  if (record_.bytes().empty()) record_.put(node_);
  record_.put(kind);
  record_.put_text(name);
}

void Observations::figure(std::string_view name, double key, double value) {
  begin(Kind::figure, name);
  record_.put(key);
  record_.put(value);
}

void Observations::curve(std::string_view name, double key, std::span<const double> values) {
  begin(Kind::curve, name);
  record_.put(key);
  record_.put_array(values);
}

void Observations::snapshot(std::int32_t probe, std::string_view title, const Gather& before,
                            const Gather& after) {
  begin(Kind::snapshot, title);
  record_.put(probe);
  record_.put_gather(leading_traces(before));
  record_.put_gather(leading_traces(after));
}

void Observations::write_to(Tape& tape) const {
  if (!record_.bytes().empty()) tape.append_record(record_.bytes());
}

void read_observations(const Tape& tape, std::vector<NodeSummary>& nodes) {
  std::map<const Series*, Thinning> thinning;
  std::map<std::pair<std::size_t, std::int32_t>, SnapshotParts> snapshots;
  tape.for_each_record([&](RecordReader record) {
    const auto index = record.take<std::size_t>();
    NodeSummary& node = nodes.at(index);
    while (!record.empty()) {
      const auto kind = record.take<Observations::Kind>();
      std::string name = record.take_text();
      if (kind == Observations::Kind::snapshot) {
        add_part(snapshots[{index, record.take<std::int32_t>()}], std::move(name), record);
        continue;
      }
      const auto key = record.take<double>();
      if (kind == Observations::Kind::curve) {
        node.curves.push_back({std::move(name), key, record.take_array<double>()});
      } else {
        Series& series = node.figures[name];
        thinning[&series].add(series, key, record.take<double>());
      }
    }
  });
  std::set<std::size_t> probed;
  for (const auto& [place, parts] : snapshots) {
    if (place.second >= 0 && !parts.before.empty()) probed.insert(place.first);
  }
  // A snapshot at no probe is a spare, for a node that has no other.
  for (const auto& [place, parts] : snapshots) {
    const auto& [node, probe] = place;
    std::vector<Snapshot>& shown = nodes[node].snapshots;
    if (parts.before.empty() || (probe < 0 && probed.contains(node))) continue;
    shown.push_back({(parts.before.size() > 1 ? "from " : "") + parts.title,
                     concatenate(parts.before), concatenate(parts.after)});
  }
}

}  // namespace gatherflow
