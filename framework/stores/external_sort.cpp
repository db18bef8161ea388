#include "stores/external_sort.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "gatherflow/parallel.hpp"

namespace gatherflow {
namespace {

// Runs are written in sequence, so a block should rather stay in the processor's cache.
constexpr std::size_t largest_block = std::size_t{256} << 10U;
// They are read by turns. Larger transfers gain little from a disk.
constexpr std::size_t largest_transfer = std::size_t{1} << 20U;
// Smaller ones would cost more than another pass over the data.
constexpr std::size_t smallest_transfer = std::size_t{64} << 10U;

std::size_t records_in(std::size_t bytes, std::size_t record_bytes) {
  return std::max<std::size_t>(1, bytes / record_bytes);
}

}  // namespace

// Reads several runs as one. Of equal records, that of the earlier run comes first.
class ExternalSort::Merge {
 public:
  Merge(const File& file, std::span<const Run> runs, Layout layout, std::size_t memory)
      : file_(file), layout_(layout) {
    const std::size_t share = std::min(memory / runs.size(), largest_transfer);
    transfer_ = records_in(share, layout.record_bytes) * layout.record_bytes;
    for (const Run run : runs) cursors_.push_back({run});
    for (Cursor& cursor : cursors_) enter(cursor);
  }

  const std::byte* next() {
    if (last_ != nullptr) {
      last_->at += layout_.record_bytes;
      enter(*last_);
    }
    std::ranges::pop_heap(heap_, Later{layout_.key_bytes});
    last_ = heap_.back();
    heap_.pop_back();
    return &last_->buffer[last_->at];
  }

 private:
  struct Cursor {
    Run unread;
    std::vector<std::byte> buffer = {};
    std::size_t at = 0;
  };

  struct Later {
    std::size_t key_bytes;

    bool operator()(const Cursor* a, const Cursor* b) const {
      const int order = std::memcmp(&a->buffer[a->at], &b->buffer[b->at], key_bytes);
      return order != 0 ? order > 0 : a > b;
    }
  };

  // Puts the cursor on the heap, unless its run has ended.
  void enter(Cursor& cursor) {
    if (cursor.at == cursor.buffer.size()) {
      throw_if_cancelled();
      cursor.buffer.resize(std::min(transfer_, cursor.unread.end - cursor.unread.begin));
      if (cursor.buffer.empty()) return;
      file_.read_exactly_at(cursor.unread.begin, cursor.buffer);
      cursor.unread.begin += cursor.buffer.size();
      cursor.at = 0;
    }
    heap_.push_back(&cursor);
    std::ranges::push_heap(heap_, Later{layout_.key_bytes});
  }

  const File& file_;
  Layout layout_;
  std::size_t transfer_ = 0;
  std::vector<Cursor> cursors_;
  std::vector<Cursor*> heap_;
  Cursor* last_ = nullptr;
};

ExternalSort::ExternalSort(Layout layout, std::size_t memory, std::filesystem::path folder)
    : layout_(layout),
      memory_(memory - std::min(memory / 8, largest_block)),
      folder_(std::move(folder)),
      block_records_(records_in(memory - memory_, layout.record_bytes)),
      // A record also costs a pointer, the room for the list to grow, and another while sorting.
      most_held_(records_in(memory_, layout.record_bytes + 3 * sizeof(void*))) {}

ExternalSort::~ExternalSort() = default;

std::byte* ExternalSort::add() {
  if (held_.size() == most_held_) spill();
  const std::size_t block = held_.size() / block_records_;
  if (block == blocks_.size()) {
    const std::size_t bytes = block_records_ * layout_.record_bytes;
    blocks_.push_back(std::make_unique_for_overwrite<std::byte[]>(bytes));  // NOLINT(*-c-arrays)
  }
  std::byte* record = &blocks_[block][held_.size() % block_records_ * layout_.record_bytes];
  held_.push_back(record);
  ++remaining_;
  return record;
}

void ExternalSort::sort_held() {
  std::ranges::stable_sort(held_, [this](const std::byte* a, const std::byte* b) {
    return std::memcmp(a, b, layout_.key_bytes) < 0;
  });
}

template <class Next>
ExternalSort::Run ExternalSort::write_run(const File& file, std::uint64_t begin,
                                          std::uint64_t records, Next next) const {
  Run run{begin, begin};
  std::vector<std::byte> block;
  while (records > 0) {
    throw_if_cancelled();
    const std::size_t count = std::min(records, block_records_);
    block.resize(count * layout_.record_bytes);
    for (std::size_t i = 0; i < count; ++i) {
      std::memcpy(&block[i * layout_.record_bytes], next(), layout_.record_bytes);
    }
    file.write_at(run.end, block);
    run.end += block.size();
    records -= count;
  }

  return run;
}

void ExternalSort::spill() {
  if (!file_) file_ = File::temporary(folder_);
  sort_held();
  auto record = held_.begin();
  runs_.push_back(write_run(*file_, runs_.empty() ? 0 : runs_.back().end, held_.size(),
                            [&] { return *record++; }));
  held_.clear();
}

void ExternalSort::merge_runs(std::size_t fan_in) {
  File merged = File::temporary(folder_);
  std::vector<Run> longer;
  for (std::size_t first = 0; first < runs_.size(); first += fan_in) {
    const auto group = std::span(runs_).subspan(first, std::min(fan_in, runs_.size() - first));
    Merge merge(*file_, group, layout_, memory_);
    const std::uint64_t records = (group.back().end - group.front().begin) / layout_.record_bytes;
    longer.push_back(write_run(merged, group.front().begin, records, [&] { return merge.next(); }));
  }
  file_ = std::move(merged);
  runs_ = std::move(longer);
}

void ExternalSort::finish() {
  if (runs_.empty()) return sort_held();
  spill();
  blocks_.clear();
  held_.shrink_to_fit();
  const std::size_t fan_in =
      std::max<std::size_t>(2, memory_ / std::max(smallest_transfer, layout_.record_bytes));
  while (runs_.size() > fan_in) merge_runs(fan_in);
  merge_ = std::make_unique<Merge>(*file_, runs_, layout_, memory_);
}

const std::byte* ExternalSort::next() {
  const std::byte* record = merge_ ? merge_->next() : held_[held_.size() - remaining_];
  --remaining_;
  return record;
}

void put_sort_key(double value, std::byte* bytes) {
  constexpr std::uint64_t sign = std::uint64_t{1} << 63U;
  auto bits = std::bit_cast<std::uint64_t>(value + 0.0);  // the sum turns -0 into 0
  bits = (bits & sign) != 0 ? ~bits : bits | sign;
  for (std::size_t i = sizeof bits; i-- > 0; bits >>= 8U) bytes[i] = static_cast<std::byte>(bits);
}

}  // namespace gatherflow
