// A recorder's file, SEG-D or SEG-2. Its headers have their own form, and each trace has its scale.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "formats/layout.hpp"
#include "formats/sample_codec.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow {

/// Where a trace's samples are, and how they become millivolts.
struct RecordedSamples {
  /// Four samples in ten bytes: their exponents, then four 16-bit fractions in ones' complement.
  std::uint64_t offset = 0;
  std::size_t count = 0;
  SampleFormat format = SampleFormat::ieee;  ///< unless they are packed
  Packing packing = Packing::none;
  ByteOrder order = ByteOrder::big;
  double scale = 1;
  bool has_lost_stations = false;  ///< its header could not hold their numbers

  std::size_t bytes() const;
  std::uint64_t end() const { return offset + bytes(); }
  std::string_view format_name() const;
  /// Fills the first `count` of `samples`. Returns false if any is not finite.
  bool decode(const std::byte* stored, std::span<float> samples) const;
};

/// An open file whose layout has been decided. Its DataErrors name neither file nor trace.
class Recording : public Interface {
 public:
  /// Traces count from 0. `header` comes blank.
  virtual RecordedSamples find(ByteWindow& bytes, std::uint64_t trace, TraceHeader& header) = 0;
};

/// Nothing for SEG-Y or SU. The layout must outlive it.
std::unique_ptr<Recording> open_recording(const Layout& layout);

/// Nothing unless the file starts as a recorder's does. Throws DataError if it cannot be read.
std::optional<Layout> recorded_layout(ByteWindow& bytes, const LayoutHints& hints);

std::string padding_doubt(std::size_t shortest, std::size_t longest);
inline constexpr const char* repeated_record_doubt =
    "a record has the number of the one before it, so by fldr they form one gather";

/// x, y and the elevation.
using Position = std::array<double, 3>;

/// Also sets the offset, to the distance. `decimals` is what the coordinates keep, if they fit.
void set_positions(TraceHeader& header, const std::optional<Position>& source,
                   const std::optional<Position>& receiver, int decimals);

}  // namespace gatherflow
