// Gathers that are kept as they came, for a later pass. They keep their source's positions, so
// that they can be paired with gathers that are read from that source again.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <vector>

#include "engine/engine.hpp"
#include "stores/closed_files.hpp"

namespace gatherflow {

struct SpoolEntry {
  std::uint64_t position;  ///< after the source's gather that it came of
  std::uint64_t piece;
  std::uint64_t offset;
  std::uint64_t bytes;
};

class SpoolRecorder final : public Recorder {
 public:
  SpoolRecorder(Tape& entries, Tape& data, std::uint64_t piece)
      : entries_(entries), data_(data), piece_(piece) {}

  void add(const Gather& gather, const Origin& origin) override;
  void flush() override;

 private:
  Tape& entries_;
  Tape& data_;
  std::uint64_t piece_;
  std::vector<SpoolEntry> held_entries_;
  RecordWriter held_;
};

class SpoolSource final : public Replay {
 public:
  /// If the source that the gathers came of is read beside them, it is the `original`, and decides
  /// where ranges are cut. Otherwise that is null.
  SpoolSource(const StoredBytes& entries, std::vector<std::filesystem::path> pieces,
              Source* original);

  std::optional<Gather> next() override;
  std::optional<std::uint64_t> size() const override;
  std::uint64_t boundary(std::uint64_t position) override;
  void seek(std::uint64_t begin, std::uint64_t end) override;
  std::uint64_t position() const override { return position_; }
  bool is_amid_a_position() const override { return is_amid_; }

 private:
  std::uint64_t entries_up_to(std::uint64_t position) const;

  StoredArray<SpoolEntry> entries_;
  PieceReader pieces_;
  Source* original_;

  std::uint64_t next_ = 0;  // entries
  std::uint64_t end_;
  std::uint64_t position_ = 0;
  bool is_amid_ = false;
};

}  // namespace gatherflow
