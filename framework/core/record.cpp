#include "gatherflow/record.hpp"

#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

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
  append(gather.headers().data(), gather.headers().size_bytes());
  const Attachments* attachments = gather.attachments();
  put(static_cast<std::uint8_t>(attachments != nullptr));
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
  if (take<std::uint8_t>() != 0) gather.attach({take_gather(), take_array<Attachments::Mark>()});
  return gather;
}

}  // namespace gatherflow
