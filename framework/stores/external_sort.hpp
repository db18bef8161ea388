// A stable sort of more records than the memory holds.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/file.hpp"

namespace gatherflow {

/// Records have one size, and are ordered by their first `key_bytes`, as `memcmp` orders them.
/// Sorted runs go to a file without a name, which vanishes however the process ends.
class ExternalSort {
 public:
  struct Layout {
    std::size_t key_bytes = 0;
    std::size_t record_bytes = 0;
  };

  ExternalSort(Layout layout, std::size_t memory, std::filesystem::path folder);
  ExternalSort(const ExternalSort&) = delete;
  ExternalSort(ExternalSort&&) = delete;
  ExternalSort& operator=(const ExternalSort&) = delete;
  ExternalSort& operator=(ExternalSort&&) = delete;
  ~ExternalSort();

  /// Room for a record, to be filled before the next call.
  std::byte* add();
  /// Follows the last `add`.
  void finish();

  std::uint64_t remaining() const { return remaining_; }
  /// The next record in order, valid until the next call. Some must be `remaining`.
  const std::byte* next();

 private:
  /// Sorted records in the file, in bytes.
  struct Run {
    std::uint64_t begin = 0;
    std::uint64_t end = 0;
  };
  class Merge;

  void sort_held();
  void spill();
  void merge_runs(std::size_t fan_in);
  template <class Next>
  Run write_run(const File& file, std::uint64_t begin, std::uint64_t records, Next next) const;

  Layout layout_;
  std::size_t memory_;
  std::filesystem::path folder_;
  std::size_t block_records_;
  std::size_t most_held_;

  std::vector<std::unique_ptr<std::byte[]>> blocks_;  // NOLINT(*-avoid-c-arrays): not zeroed
  std::vector<const std::byte*> held_;
  std::optional<File> file_;
  std::vector<Run> runs_;
  std::unique_ptr<Merge> merge_;
  std::uint64_t remaining_ = 0;
};

/// Writes 8 bytes that `memcmp` orders as the numbers are ordered.
void put_sort_key(double value, std::byte* bytes);

}  // namespace gatherflow
