// The last pass of `migrate`: it makes the image a tile at a time, from the sorted traces.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "core/reordering.hpp"
#include "migrate/image_strips.hpp"
#include "migrate/numerics/tile.hpp"

namespace gatherflow::migrate {

/// It gives a gather for each bin: the image trace and then, if the classes are kept, theirs.
class ImageSource final : public Source {
 public:
  ImageSource(const ImageJob& job, std::unique_ptr<SortedTraces> traces);

  std::optional<Gather> next() override;
  std::optional<std::uint64_t> size() const override { return traces_->size(); }
  std::uint64_t boundary(std::uint64_t position) override { return traces_->boundary(position); }
  void seek(std::uint64_t begin, std::uint64_t end) override;
  std::uint64_t position() const override { return position_; }

 private:
  void set_headers(std::span<TraceHeader> headers) const;
  void make_tile();

  ImageJob job_;
  std::span<const StoredBin> bins_;
  std::unique_ptr<SortedTraces> traces_;
  Migration migration_;

  std::optional<Tile> tile_;
  std::size_t first_strip_ = 0;
  Gather headers_;  // a trace for each bin of the tile

  std::size_t next_ = 0;  // bins
  std::size_t end_;
  std::uint64_t position_ = 0;
};

/// How many samples were summed for such a gather. Those of a strip count for its first bin.
std::int64_t contributions_to(const Gather& made);

}  // namespace gatherflow::migrate
