// The second pass of a sort: it reads the traces by the index, a block at a time.
#pragma once

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "stores/closed_files.hpp"
#include "stores/sort_layout.hpp"

namespace gatherflow {

class SortedStore final : public SortedTraces {
 public:
  SortedStore(const PlannedFlow& flow, std::size_t store, const ClosedFiles& files);

  std::uint64_t size() const override { return index_.size(); }
  std::uint64_t boundary(std::uint64_t position) const override;
  Gather read(std::span<const std::uint64_t> positions) override;

  const SortLayout& layout() const { return layout_; }
  TraceSlot slot(std::uint64_t position, MutableGather& gather, std::size_t trace) const;
  void fetch(std::vector<TraceSlot> slots);

 private:
  SortLayout layout_;
  StoredArray<std::uint64_t> index_;
  std::function<std::unique_ptr<TraceFetcher>()> open_fetcher_;
  tbb::enumerable_thread_specific<std::unique_ptr<TraceFetcher>> fetchers_;
};

/// Positions count the sorted traces.
class SortedSource final : public Source {
 public:
  SortedSource(const PlannedFlow& flow, std::size_t store, const ClosedFiles& files)
      : store_(flow, store, files), end_(store_.size()) {}

  std::optional<Gather> next() override;
  std::optional<std::uint64_t> size() const override { return store_.size(); }
  std::uint64_t boundary(std::uint64_t position) override { return store_.boundary(position); }
  void seek(std::uint64_t begin, std::uint64_t end) override;
  std::uint64_t position() const override { return position_; }

 private:
  void load_block();

  SortedStore store_;
  std::deque<Gather> block_;
  std::uint64_t position_ = 0;
  std::uint64_t end_;
};

}  // namespace gatherflow
