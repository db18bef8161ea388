// A SEG-Y or SU file, read by trace index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "gatherflow/gather.hpp"
#include "gatherflow/stream.hpp"

namespace gatherflow {

/// Safe on any thread. Faults are DataErrors that name the file and the trace.
class SeismicFile {
 public:
  explicit SeismicFile(const std::filesystem::path& path);

  /// At least 1.
  std::uint64_t trace_count() const;
  const TimeAxis& time() const;
  /// Where a header was overridden or is doubted, for the caller to pass on.
  const std::vector<std::string>& warnings() const;

  TraceHeader header(std::uint64_t index) const;
  Gather read(std::uint64_t first, std::size_t count) const;

 private:
  struct Shared;

  std::shared_ptr<Shared> shared_;
};

}  // namespace gatherflow
