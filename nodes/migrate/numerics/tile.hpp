// A part of the image, to which traces are added.
//
// Each sample is a sum in the order in which the traces came, and what a trace adds to a strip
// follows from those two alone. So the image does not depend on the threads, on the strips that
// share a tile, or on how the traces are cut into calls.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "migrate/numerics/kernels.hpp"

namespace gatherflow::migrate {

/// What all the tiles of an image share.
struct Migration {
  /// Offset classes are summed apart, on *sheets*. Where nobody wants them they share a few, which
  /// are still as many tasks.
  static constexpr std::size_t shared_sheets = 8;

  Migration(const Settings& given, std::size_t classes, bool keeps_classes);

  /// The bytes that a strip takes in a tile.
  std::size_t strip_bytes() const;

  Settings settings;
  std::size_t sheets;
  Summation summation;
  BankFilters filters;
};

class Tile {
 public:
  Tile(const Migration& migration, std::vector<Strip> strips);

  std::span<const Strip> strips() const { return strips_; }

  /// Runs in parallel.
  void add(std::span<const InputTrace> traces);
  /// How many samples of traces a strip has summed.
  std::uint64_t contributions(std::size_t strip) const;

  /// The mean of the offset classes that are live at each time.
  void read_image(std::size_t strip, std::size_t bin, std::span<float> trace) const;
  /// A row for each sheet, with zeros where it is muted or has no traces nearby.
  void read_classes(std::size_t strip, std::size_t bin, Panel<float> traces) const;

 private:
  struct Sheet {
    StripSums sums;
    std::uint64_t contributions = 0;
  };

  void add_to_strips(std::span<const InputTrace* const> traces, std::size_t sheet,
                     std::size_t begin, std::size_t end);
  std::span<const Sheet> sheets_of(std::size_t strip) const;

  const Migration& migration_;
  std::vector<Strip> strips_;
  std::vector<Sheet> sheets_;  // [strip][sheet]; each is empty until a trace reaches it
};

}  // namespace gatherflow::migrate
