// The first pass of a sort, and the index that closes it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <vector>

#include "engine/engine.hpp"
#include "stores/sort_layout.hpp"

namespace gatherflow {

class SortRecorder final : public Recorder {
 public:
  /// `data` is the `piece`-th of the store's, and null if that is in place.
  SortRecorder(SortLayout layout, Tape& entries, Tape* data, std::uint64_t piece,
               std::uint64_t expected_bytes);

  void add(const Gather& gather, const Origin& origin) override;
  void flush() override;

 private:
  struct HeldTrace {
    const std::byte* entry;
    const Gather* gather;
    std::size_t trace;
  };

  void write_held();
  void write_records(std::span<const HeldTrace> traces);

  SortLayout layout_;
  Tape& entries_;
  Tape* data_;
  std::uint64_t piece_;
  std::size_t block_bytes_;

  std::vector<Gather> held_;
  std::size_t held_bytes_ = 0;
  std::vector<std::byte> held_entries_;
  std::vector<std::byte> buffer_;
};

/// Sorts all the entries into the empty `index`. What does not fit the memory goes to `folder`.
void write_index(const SortLayout& layout, const Tape& entries, Tape& index,
                 const std::filesystem::path& folder);

}  // namespace gatherflow
