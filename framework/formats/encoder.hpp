// Gathers as the bytes of a SEG-Y or SU file.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/prologue.hpp"
#include "formats/sample_format.hpp"
#include "gatherflow/gather.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow {

/// A file is its `prologue`, then each gather encoded. Safe on any thread.
class SeismicEncoder {
 public:
  /// "-" and a path that ends in ".su" get little-endian SU, and any other big-endian SEG-Y,
  /// unless `order` is given. `format` is ieee or ibm. Throws DataError if the file cannot hold the
  /// stream's time axis.
  SeismicEncoder(const std::string& path, const Stream& stream,
                 SampleFormat format = SampleFormat::ieee, std::optional<ByteOrder> order = {});

  static bool is_su_path(const std::string& path);

  /// The file headers; empty for SU.
  std::span<const std::byte> prologue() const { return prologue_; }
  /// The same with what the binary header says of the gathers, which only their end can tell.
  std::vector<std::byte> prologue(const Received& received) const;

  /// What other readers will get wrong in the file headers, or will miss.
  const std::vector<std::string>& doubts() const { return doubts_; }
  /// What Seismic Unix will get wrong in these trace headers; nothing for SEG-Y.
  std::vector<std::string> doubts(const Gather& gather) const;

  ByteOrder order() const { return order_; }
  std::size_t bytes_per_trace() const;
  std::size_t encoded_size(const Gather& gather) const;
  /// Fills `target`, of `encoded_size` bytes. Throws DataError for a sample that is not finite.
  void encode(const Gather& gather, std::span<std::byte> target) const;
  std::vector<std::byte> encode(const Gather& gather) const;

 private:
  Stream stream_;

  SampleFormat format_;
  ByteOrder order_;
  std::uint16_t stated_samples_;
  std::uint16_t stated_interval_;
  std::vector<std::byte> prologue_;
  std::vector<std::string> doubts_;
};

}  // namespace gatherflow
