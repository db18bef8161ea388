// One SEG-D record: what its headers say, and where its traces lie.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "formats/recording.hpp"
#include "formats/segd_block.hpp"

namespace gatherflow::segd {

inline constexpr std::size_t trace_header_bytes = 20;

struct ChannelSet {
  std::uint64_t number = 0;
  unsigned type = 0;  ///< 1 is seismic
  std::size_t channels = 0;
  double start = 0;  ///< seconds, as the next two
  double end = 0;
  double dt = 0;
  unsigned vertical_stack = 0;

  std::uint64_t offset = 0;  ///< of the first trace
  std::size_t extensions = 0;
  std::size_t channels_before = 0;  ///< in the record's earlier seismic sets
  bool counts_afresh = false;       ///< its traces are numbered from 1
  RecordedSamples samples;          ///< without an offset

  bool is_seismic() const { return type == 1; }
  std::size_t header_bytes() const { return trace_header_bytes + Block::size * extensions; }
  std::uint64_t offset_of(std::size_t channel) const {
    return offset + channel * (header_bytes() + samples.bytes());
  }
};

struct Record {
  /// Throws DataError, unless the file is only cut off among the traces.
  Record(ByteWindow& bytes, std::uint64_t offset);

  /// True if a trace of the set could have this header.
  bool owns(const Block& header, const ChannelSet& set) const;
  /// Of a trace, as its first extension has it; 0 if that does not say.
  std::size_t samples_stated_in(const Block& extension) const;
  bool is_of_sercel() const;
  bool is_of_fairfield() const;

  Block general;
  unsigned revision = 0;
  unsigned minor_revision = 0;
  std::uint64_t number = 0;
  double source_line = 0;
  double source_point = 0;
  std::optional<Position> source;

  std::vector<ChannelSet> sets;  ///< those with a whole trace
  std::uint64_t end = 0;         ///< with the trailer, as far as its size is stated
  bool is_cut = false;
  std::vector<std::string> doubts;

 private:
  std::uint64_t read_general_blocks(ByteWindow& bytes, std::uint64_t offset, const Block& second);
  ChannelSet describe_set(const Block& descriptor);
  void read_sercel_header(ByteWindow& bytes, std::uint64_t offset);
  void find_traces(ByteWindow& bytes, std::uint64_t offset);
  std::size_t count_samples(ByteWindow& bytes, std::size_t index, std::size_t stated) const;

  std::uint64_t trailer_bytes_ = 0;
  bool has_sercel_header_ = false;
};

bool is_general_header(const Block& block);

/// Nothing unless the values are numbers, and x or y is not zero.
std::optional<Position> position_if_set(double x, double y, double elevation);
/// That of revision 3's position blocks 2 and 3, if it is valid and in map coordinates.
std::optional<Position> position_in(const Block& block);

}  // namespace gatherflow::segd
