#include "formats/seismic_file.hpp"

#include <mutex>

#include "formats/trace_reader.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {

struct SeismicFile::Shared {
  explicit Shared(const std::filesystem::path& path) : name(path), reader(ByteWindow(path), {}) {
    const std::optional<std::uint64_t> size = reader.size();
    if (!size) throw DataError(name + " is a pipe, but it must be a file that can be read twice");
    trace_count = *size;
    for (const std::string& text : reader.layout().warnings) warnings.push_back(name + ": " + text);
  }

  std::string name;
  TraceReader reader;
  std::uint64_t trace_count = 0;
  std::vector<std::string> warnings;
  std::mutex mutex;
};

SeismicFile::SeismicFile(const std::filesystem::path& path)
    : shared_(std::make_shared<Shared>(path)) {}

std::uint64_t SeismicFile::trace_count() const { return shared_->trace_count; }

const TimeAxis& SeismicFile::time() const { return shared_->reader.time(); }

const std::vector<std::string>& SeismicFile::warnings() const { return shared_->warnings; }

TraceHeader SeismicFile::header(std::uint64_t index) const {
  const std::scoped_lock lock(shared_->mutex);
  TraceHeader header;
  if (shared_->reader.header(index, header)) return header;
  throw DataError(shared_->reader.place_of(index) + ": the file has no such trace");
}

Gather SeismicFile::read(std::uint64_t first, std::size_t count) const {
  const std::scoped_lock lock(shared_->mutex);
  return shared_->reader.read(first, count);
}

}  // namespace gatherflow
