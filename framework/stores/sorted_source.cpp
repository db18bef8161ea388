#include "stores/sorted_source.hpp"

#include <algorithm>
#include <cstring>
#include <utility>
#include <vector>

#include "core/own_headers.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow {
namespace {

// For one task. It is small enough to be still in the cache when it is copied on.
constexpr std::size_t fetch_bytes = std::size_t{256} << 10U;

class RecordFetcher final : public TraceFetcher {
 public:
  RecordFetcher(const SortLayout& layout, const std::vector<std::filesystem::path>& pieces)
      : record_bytes_(layout.record_bytes()), pieces_(pieces), own_(layout.own_headers) {}

  void fetch(std::span<const TraceSlot> slots) override {
    const std::uint64_t piece = slots[0].place >> SortLayout::record_bits;
    const std::uint64_t record = slots[0].place - (piece << SortLayout::record_bits);
    std::span<const std::byte> rest =
        pieces_.read(piece, record * record_bytes_, slots.size() * record_bytes_);
    const auto take = [&](auto values) {
      std::ranges::copy(rest.first(values.size_bytes()), std::as_writable_bytes(values).begin());
      rest = rest.subspan(values.size_bytes());
    };
    for (const TraceSlot& slot : slots) {
      take(std::span(slot.header->bytes));
      take(slot.samples);
      take(std::span(own_));
      set_own_values(*slot.header, own_);
    }
  }

 private:
  std::size_t record_bytes_;
  PieceReader pieces_;
  std::vector<double> own_;
};

}  // namespace

SortedStore::SortedStore(const PlannedFlow& flow, std::size_t store, const ClosedFiles& files)
    : layout_(flow, flow.stores[store]), index_(files.tapes[flow.tapes_of(store).index]) {
  if (layout_.is_in_place) {
    const auto* file = flow.nodes[flow.root_of(flow.stores[store].input.node)].as<TraceFile>();
    open_fetcher_ = [file] { return file->open_again(); };
  } else {
    open_fetcher_ = [this, pieces = files.pieces.at(store)] {
      return std::make_unique<RecordFetcher>(layout_, pieces);
    };
  }
}

std::uint64_t SortedStore::boundary(std::uint64_t position) const {
  while (position < index_.size() && (index_[position] & SortLayout::starts_a_gather) == 0)
    ++position;
  return std::min(position, index_.size());
}

Gather SortedStore::read(std::span<const std::uint64_t> positions) {
  MutableGather traces =
      MutableGather::uninitialized(positions.size(), layout_.time.samples, layout_.time.dt);
  std::vector<TraceSlot> slots;
  for (const std::uint64_t position : positions)
    slots.push_back(slot(position, traces, slots.size()));
  const OwnHeaderScope scope;
  fetch(std::move(slots));
  Gather gather = std::move(traces);
  OwnValueKeeper::attach_to(gather);
  return gather;
}

TraceSlot SortedStore::slot(std::uint64_t position, MutableGather& gather,
                            std::size_t trace) const {
  return {index_[position] & ~SortLayout::starts_a_gather, &gather.header(trace),
          gather.trace(trace)};
}

void SortedStore::fetch(std::vector<TraceSlot> slots) {
  std::ranges::sort(slots, {}, &TraceSlot::place);
  parallel_for_blocks(
      slots.size(), fetch_bytes / layout_.record_bytes() + 1,
      [&](std::size_t begin, std::size_t end) {
        std::unique_ptr<TraceFetcher>& fetcher = fetchers_.local();
        if (!fetcher) fetcher = open_fetcher_();
        while (begin < end) {
          std::size_t count = 1;
          while (begin + count < end && slots[begin + count].place == slots[begin].place + count)
            ++count;
          fetcher->fetch(std::span(slots).subspan(begin, count));
          begin += count;
        }
      });
}

void SortedSource::seek(std::uint64_t begin, std::uint64_t end) {
  block_.clear();
  position_ = begin;
  end_ = end;
}

std::optional<Gather> SortedSource::next() {
  if (position_ >= end_) return std::nullopt;
  if (block_.empty()) load_block();
  Gather gather = std::move(block_.front());
  block_.pop_front();
  position_ += gather.trace_count();
  return gather;
}

void SortedSource::load_block() {
  const SortLayout& layout = store_.layout();
  const std::size_t bytes = trace_bytes(layout.time.samples);
  const std::size_t most_traces = layout.block_bytes(store_.size() * bytes) / bytes;
  std::vector<MutableGather> gathers;
  std::vector<TraceSlot> slots;
  for (std::uint64_t first = position_;
       first < end_ && (slots.empty() || slots.size() < most_traces);
       first = position_ + slots.size()) {
    const std::uint64_t count = boundary(first + 1) - first;
    // No DataError, which would drop the passes that a run with more memory can go on from.
    if (count * bytes > layout.order.gather_limit)
      throw SystemError(new_gather_fault(count, layout.order.gather_limit));
    MutableGather& gather = gathers.emplace_back(
        MutableGather::uninitialized(count, layout.time.samples, layout.time.dt));
    for (std::size_t i = 0; i < count; ++i) slots.push_back(store_.slot(first + i, gather, i));
  }
  const OwnHeaderScope scope;
  store_.fetch(std::move(slots));
  for (MutableGather& gather : gathers)
    OwnValueKeeper::attach_to(block_.emplace_back(std::move(gather)));
}

}  // namespace gatherflow
