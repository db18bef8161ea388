// How a seismic file is laid out, decided from its content.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "formats/byte_window.hpp"
#include "formats/sample_format.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow {

inline constexpr std::size_t max_samples = 1'000'000;    ///< in a trace
inline constexpr std::size_t max_extensions = 100;       ///< of a trace header
inline constexpr std::size_t max_extended_texts = 1000;  ///< of a file

enum class FileKind : std::uint8_t { segy, su, segd, seg2 };

struct Layout;

/// What the user knows better than the file's headers.
struct LayoutHints {
  std::optional<FileKind> kind = {};
  std::optional<ByteOrder> order = {};
  std::optional<SampleFormat> format = {};
  std::optional<std::size_t> samples = {};
  bool varying = false;  ///< each trace has the length that its header gives
  std::optional<double> dt = {};
  std::optional<ByteOrder> sample_order = {};
  /// Of the first file of a list, whose text header and kinds of sensor then serve for all.
  const Layout* first = nullptr;
};

using StoredHeader = std::array<std::byte, TraceHeader::size>;

struct TraceShape {
  std::size_t header_bytes = 0;  ///< with extensions
  std::size_t samples = 0;
  std::size_t bytes = 0;
};

/// One way to cut a file into traces.
struct Framing {
  FileKind kind = FileKind::segy;
  ByteOrder order = ByteOrder::big;
  SampleFormat format = SampleFormat::ieee;
  std::uint64_t begin = 0;     ///< the offset of the first trace
  std::uint64_t trailer = 0;   ///< bytes of text after the last
  std::size_t extensions = 0;  ///< further blocks of each trace header
  std::size_t samples = 0;     ///< of the longest trace
  bool varying = false;

  /// Of every trace, unless they vary.
  TraceShape shape() const;
  /// The shape that the trace at `offset` gives itself; nothing if the file ends in its header.
  /// It has no samples if the header gives none, or passes a limit.
  std::optional<TraceShape> stated_shape(ByteWindow& bytes, std::uint64_t offset) const;
};

/// Of a recorder's file, to which no Framing applies but for its kind, order and sample count.
struct RecordedLayout {
  struct Place {
    std::uint64_t offset = 0;
    std::uint64_t first_trace = 0;
  };

  std::vector<Place> records;  ///< of SEG-D
  std::uint64_t first_number = 0;
  std::uint64_t last_number = 0;
  double interval = 0;  ///< as stated for the traces that are read
  std::string format;
  bool has_components = false;
};

struct Layout : Framing {
  /// Where traces vary in length, the offset of every so many is kept.
  static constexpr std::uint64_t traces_per_landmark = 1024;

  std::optional<std::uint64_t> trace_count;  ///< of whole traces; unknown for a long pipe
  std::uint64_t leftover = 0;                ///< bytes of a last trace that is cut off
  std::vector<std::uint64_t> landmarks;
  double dt = 0;  ///< seconds
  ByteOrder sample_order = ByteOrder::big;

  StoredHeader first_header{};
  /// The trace headers resemble the first, so one that does not is a sign of damage.
  bool regular_headers = false;
  FileHeaders file_headers;
  std::string revision;       ///< "1.0"; empty for SU
  std::string distance_unit;  ///< "m", "ft" or empty

  std::vector<std::string> reasons;   ///< for what was decided
  std::vector<std::string> warnings;  ///< where a header was overridden or is doubted
  /// Set if the headers leave the interval in doubt. The file must then not be processed.
  std::optional<std::string> ambiguity;
  /// Why nothing can be read after `trace_count` traces of a recorder's file.
  std::optional<std::string> damage;
  RecordedLayout recorded;

  bool is_recorded() const { return kind == FileKind::segd || kind == FileKind::seg2; }
};

/// Reads little of a file unless its traces vary in length, and only the start of a pipe.
/// Throws DataError if no layout agrees with the content.
Layout decide_layout(ByteWindow& bytes, const LayoutHints& hints = {});

}  // namespace gatherflow
