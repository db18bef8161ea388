#include "stores/sort_recorder.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/own_headers.hpp"
#include "gatherflow/parallel.hpp"
#include "stores/external_sort.hpp"

namespace gatherflow {
namespace {

// Small enough to be still in the cache when it is copied on.
constexpr std::size_t sort_transfer_bytes = std::size_t{256} << 10U;

// Tells where gathers start among entries that come in their final order.
class GatherStarts {
 public:
  explicit GatherStarts(const SortLayout& layout) : traces_(layout.order.gathers.traces) {
    for (const Key key : layout.order.gathers.keys) {
      offsets_.push_back(
          (std::ranges::find(layout.keys, key, &SortKey::key) - layout.keys.begin()) *
          SortLayout::key_bytes);
    }
    last_.resize(offsets_.size());
  }

  bool is_at(const std::byte* entry) {
    bool starts = count_++ % traces_ == 0;
    for (std::size_t k = 0; k < offsets_.size(); ++k) {
      std::uint64_t key = 0;
      std::memcpy(&key, entry + offsets_[k], sizeof key);
      starts = std::exchange(last_[k], key) != key || starts;
    }
    return starts;
  }

 private:
  std::uint64_t traces_;
  std::vector<std::size_t> offsets_;
  std::vector<std::uint64_t> last_;
  std::uint64_t count_ = 0;
};

}  // namespace

SortRecorder::SortRecorder(SortLayout layout, Tape& entries, Tape* data, std::uint64_t piece,
                           std::uint64_t expected_bytes)
    : layout_(std::move(layout)),
      entries_(entries),
      data_(data),
      piece_(piece),
      block_bytes_(layout_.block_bytes(expected_bytes)) {}

void SortRecorder::add(const Gather& gather, const Origin& origin) {
  const std::size_t first = held_entries_.size();
  held_entries_.resize(first + gather.trace_count() * layout_.entry_bytes());
  std::byte* at = &held_entries_[first];
  std::uint64_t place =
      origin.native_end - gather.trace_count();  // replaced if the trace is copied
  for (const TraceHeader& header : gather.headers()) {
    for (const auto& [key, sign] : layout_.keys) {
      put_sort_key(sign * header.get(key), at);
      at += SortLayout::key_bytes;
    }
    std::memcpy(at, &place, sizeof place);
    at += sizeof place;
    ++place;
  }
  if (data_ != nullptr) held_bytes_ += held_.emplace_back(gather).bytes();
  if (data_ != nullptr ? held_bytes_ >= block_bytes_ : held_entries_.size() >= sort_transfer_bytes)
    flush();
}

void SortRecorder::flush() {
  try {
    data_ != nullptr ? write_held() : entries_.append(held_entries_);
  } catch (const SystemError& error) {
    throw SystemError(std::string(error.what()) +
                      "; free some scratch space there, or set scratch to another folder");
  }
  held_.clear();
  held_bytes_ = 0;
  held_entries_.clear();
}

// In their sorted order, so that the second pass reads long stretches.
void SortRecorder::write_held() {
  std::vector<HeldTrace> traces;
  for (const Gather& gather : held_) {
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      traces.push_back({&held_entries_[traces.size() * layout_.entry_bytes()], &gather, i});
    }
  }
  std::ranges::stable_sort(
      traces, [bytes = layout_.sorted_bytes()](const HeldTrace& a, const HeldTrace& b) {
        return std::memcmp(a.entry, b.entry, bytes) < 0;
      });

  std::uint64_t place = piece_ << SortLayout::record_bits | data_->size() / layout_.record_bytes();
  const std::size_t at_once = sort_transfer_bytes / layout_.record_bytes() + 1;
  for (std::size_t first = 0; first < traces.size(); first += at_once) {
    write_records(std::span(traces).subspan(first, std::min(at_once, traces.size() - first)));
  }
  buffer_.resize(held_entries_.size());
  std::byte* at = buffer_.data();
  for (const HeldTrace& trace : traces) {
    at = std::copy_n(trace.entry, layout_.entry_bytes() - sizeof place, at);
    std::memcpy(at, &place, sizeof place);
    at += sizeof place;
    ++place;
  }
  entries_.append(buffer_);
}

void SortRecorder::write_records(std::span<const HeldTrace> traces) {
  throw_if_cancelled();
  buffer_.resize(traces.size() * layout_.record_bytes());
  std::byte* at = buffer_.data();
  const auto put = [&](auto values) { at = std::ranges::copy(std::as_bytes(values), at).out; };
  for (const auto& [entry, gather, trace] : traces) {
    const TraceHeader plain = without_own_values(gather->header(trace));
    const std::span<const double> own = own_values(gather->header(trace));
    put(std::span(plain.bytes));
    put(gather->trace(trace));
    const std::size_t given = std::min(own.size(), layout_.own_headers);
    put(own.first(given));
    at = std::fill_n(at, (layout_.own_headers - given) * sizeof(double), std::byte{0});
  }
  data_->append(buffer_);
}

void write_index(const SortLayout& layout, const Tape& entries, Tape& index,
                 const std::filesystem::path& folder) {
  const std::size_t entry_bytes = layout.entry_bytes();
  ExternalSort sorted({layout.sorted_bytes(), entry_bytes},
                      std::max(layout.order.memory, sort_transfer_bytes), folder);
  std::vector<std::byte> block;
  for (std::uint64_t offset = 0; offset < entries.size(); offset += block.size()) {
    block.resize(
        std::min(entries.size() - offset, sort_transfer_bytes / entry_bytes * entry_bytes));
    entries.file().read_exactly_at(offset, block);
    for (std::size_t at = 0; at < block.size(); at += entry_bytes)
      std::memcpy(sorted.add(), &block[at], entry_bytes);
  }
  sorted.finish();

  GatherStarts starts(layout);
  std::vector<std::uint64_t> places;
  while (sorted.remaining() > 0) {
    places.resize(std::min(sorted.remaining(), sort_transfer_bytes / sizeof(std::uint64_t)));
    for (std::uint64_t& place : places) {
      const std::byte* entry = sorted.next();
      std::memcpy(&place, entry + entry_bytes - sizeof place, sizeof place);
      if (starts.is_at(entry)) place |= SortLayout::starts_a_gather;
    }
    index.append(std::as_bytes(std::span(places)));
  }
}

}  // namespace gatherflow
