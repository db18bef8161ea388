#include "cluster/placement.hpp"

namespace gatherflow {
namespace {

std::string message_of(const RecordWriter& record) {
  return {reinterpret_cast<const char*>(record.bytes().data()), record.bytes().size()};
}

}  // namespace

std::string report_ranges(const PlannedFlow& flow, const Ledger& own, std::size_t first) {
  RecordWriter report;
  for (std::size_t number = first; number < own.finished.size(); ++number) {
    const StoredRange& stored = own.finished[number];
    std::vector<std::uint64_t> lengths(stored.tape_ends.size());
    for (std::size_t i = 0; i < lengths.size(); ++i) {
      if (!is_store_data(flow, i)) lengths[i] = stored.tape_ends[i] - stored.tape_begins[i];
    }
    report.put(number);
    report.put(stored.range);
    report.put_array(lengths);
  }
  return message_of(report);
}

void Placement::take(std::size_t rank, std::string_view report) {
  for (RecordReader record(bytes_of(report)); !record.empty();) {
    const auto number = record.take<std::size_t>();
    const auto range = record.take<RelativeRange>();
    unplaced_.insert({range.begin, {rank, number, range.end, record.take_array<std::uint64_t>()}});
  }
  for (; !unplaced_.empty() && unplaced_.begin()->first == placed_to_;
       unplaced_.erase(unplaced_.begin())) {
    const Unplaced& next = unplaced_.begin()->second;
    orders_[next.rank].put(next.number);
    orders_[next.rank].put_array(sizes_);
    for (std::size_t i = 0; i < next.lengths.size(); ++i) sizes_.at(i) += next.lengths[i];
    placed_to_ = next.end;
  }
}

std::string Placement::orders_for(std::size_t rank) {
  return message_of(std::exchange(orders_[rank], {}));
}

void copy_as_ordered(const PlannedFlow& flow, const Workspace& own, const Ledger& ledger,
                     std::string_view orders, bool is_last) {
  if (orders.empty() && !is_last) return;
  for (std::size_t i = 0; i < own.tapes().size(); ++i) {
    if (own.tapes()[i] == nullptr || own.tapes()[i]->size() == 0 || is_store_data(flow, i) ||
        own.writes_through(i))
      continue;
    const File target = open_whole_tape(flow, i);
    for (RecordReader record(bytes_of(orders)); !record.empty();) {
      const StoredRange& stored = ledger.finished.at(record.take<std::size_t>());
      target.copy_from(own.tapes()[i]->file(), stored.tape_begins[i],
                       record.take_array<std::uint64_t>().at(i),
                       stored.tape_ends[i] - stored.tape_begins[i]);
    }
    if (is_last) target.sync();
  }
}

}  // namespace gatherflow
