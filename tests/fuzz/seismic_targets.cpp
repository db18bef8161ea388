#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "formats/encoder.hpp"
#include "formats/trace_reader.hpp"
#include "gatherflow/describe.hpp"
#include "gatherflow/error.hpp"
#include "gatherflow/node.hpp"
#include "targets.hpp"

namespace gatherflow::test {
namespace {

constexpr std::size_t most_gather_bytes = 8 << 20;

void require(bool truth, const char* claim) {
  if (!truth) throw std::logic_error(std::string("not so: ") + claim);
}

// A real file, so that the buffering is exercised too.
class MemoryFile : Interface {
 public:
  explicit MemoryFile(std::string_view bytes) {
    require(write(descriptor_, bytes.data(), bytes.size()) == std::ssize(bytes), "it is stored");
  }
  ~MemoryFile() override { close(descriptor_); }

  std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  int descriptor_ = memfd_create("input", MFD_CLOEXEC);
};

ReadOptions options_from(unsigned bits, FileKind kind) {
  ReadOptions options{.zero_non_finite = (bits & 1U) != 0, .keep_truncated = (bits & 2U) != 0};
  if (kind == FileKind::segd || kind == FileKind::seg2) {
    if ((bits & 4U) != 0) options.hints.dt = 0.001;
    return options;
  }
  if ((bits & 4U) != 0) options.hints.kind = kind;
  if ((bits & 8U) != 0) options.hints.format = SampleFormat::i24;
  if ((bits & 16U) != 0) options.hints.samples = 5;
  options.hints.varying = (bits & 48U) == 32;
  if ((bits & 64U) != 0) {
    options.mappings = {{keys::cdp, 189}, {keys::sx, 237, SampleFormat::ibm}};
  }
  return options;
}

void require_round_trip(const TraceReader& reader, const Gather& gather) {
  const Stream stream{.time = reader.time(), .file_headers = reader.layout().file_headers};
  const SeismicEncoder encoder("copy.sgy", stream);
  std::vector<std::byte> file = encoder.encode(gather);
  file.insert(file.begin(), encoder.prologue().begin(), encoder.prologue().end());
  try {
    TraceReader again(ByteWindow(file, "copy"), {});
    require(again.size() == gather.trace_count(), "the copy has as many traces");
    require(std::abs(again.time().dt / gather.dt() - 1) < 2e-6, "the copy has the interval");
    require(std::ranges::equal(again.read(0, gather.trace_count()).samples().values(),
                               gather.samples().values()),
            "the copy has the samples");
  } catch (const DataError& error) {
    throw std::logic_error(std::string("what was written cannot be read: ") + error.what());
  }
}

void exercise_seismic(std::string_view input, FileKind kind) {
  if (input.empty()) return;
  const auto bits = static_cast<unsigned char>(input.front());
  const MemoryFile file(input.substr(1));
  try {
    if ((bits & 128U) != 0) describe_seismic_files({file.path()}, (bits & 1U) != 0);
    TraceReader reader({file.path()}, options_from(bits, kind), [](const std::string&) {});
    const std::size_t count =
        std::min(reader.size().value_or(0), most_gather_bytes / reader.trace_bytes());
    const Gather last = reader.read(count - 1, 1);
    const Gather all = reader.read(0, count);
    require(std::ranges::equal(last.trace(0), all.trace(count - 1)), "order does not matter");
    require(std::ranges::all_of(all.samples().values(), [](float x) { return std::isfinite(x); }),
            "every sample is finite");
    require_round_trip(reader, all);
  } catch (const DataError& error) {
    require(std::string_view(error.what()).starts_with(file.path()), "the error names the file");
  }
}

}  // namespace

void exercise_segy(std::string_view input) { exercise_seismic(input, FileKind::segy); }
void exercise_su(std::string_view input) { exercise_seismic(input, FileKind::su); }
void exercise_segd(std::string_view input) { exercise_seismic(input, FileKind::segd); }
void exercise_seg2(std::string_view input) { exercise_seismic(input, FileKind::seg2); }

}  // namespace gatherflow::test
