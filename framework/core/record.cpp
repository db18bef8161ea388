#include "gatherflow/record.hpp"

#include "core/own_headers.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

// What follows a gather's headers.
enum GatherParts : std::uint8_t { with_attachments = 1, with_own_values = 2 };

[[noreturn]] void throw_damaged() { throw DataError("a stored record is damaged: it ends early"); }

}  // namespace

void RecordWriter::append(const void* data, std::size_t size) {
  const auto* first = static_cast<const std::byte*>(data);
  bytes_.insert(bytes_.end(), first, first + size);
}

void RecordWriter::put_gather(const Gather& gather) {
  put(gather.dt());
  put(gather.trace_count());
  put_array(gather.samples().values());
  for (const TraceHeader& header : gather.headers()) put(without_own_values(header));
  const Attachments* attachments = gather.attachments();
  const bool has_values = has_own_values(gather);
  put(static_cast<std::uint8_t>((attachments != nullptr ? with_attachments : 0) +
                                (has_values ? with_own_values : 0)));
  if (has_values) {
    for (const TraceHeader& header : gather.headers()) put_array(own_values(header));
  }
  if (attachments != nullptr) {
    put_gather(attachments->origin);
    put_array(attachments->marks);
  }
}

std::size_t RecordReader::take_length(std::size_t element_size) {
  const auto length = take<std::size_t>();
  if (length > rest_.size() / element_size) throw_damaged();
  return length;
}

void RecordReader::copy_to(void* target, std::size_t size) {
  if (size > rest_.size()) throw_damaged();
  if (size > 0) std::memcpy(target, rest_.data(), size);
  rest_ = rest_.subspan(size);
}

std::string RecordReader::take_text() {
  const std::vector<char> text = take_array<char>();
  return {text.begin(), text.end()};
}

Gather RecordReader::take_gather() {
  const auto dt = take<double>();
  const std::size_t traces = take_length(sizeof(TraceHeader));
  const std::size_t values = take_length(sizeof(float));
  auto gather = MutableGather::uninitialized(traces, traces == 0 ? 0 : values / traces, dt);
  copy_to(gather.samples().data(), gather.samples().values().size_bytes());
  copy_to(gather.headers().data(), gather.headers().size_bytes());
  const auto parts = take<std::uint8_t>();
  const OwnHeaderScope scope;
  if ((parts & with_own_values) != 0) {
    for (TraceHeader& header : gather.headers()) set_own_values(header, take_array<double>());
  }
  if ((parts & with_attachments) != 0)
    gather.attach({take_gather(), take_array<Attachments::Mark>()});
  Gather taken = std::move(gather);
  OwnValueKeeper::attach_to(taken);
  return taken;
}

}  // namespace gatherflow
