#include "formats/encoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>

#include "core/grouping.hpp"
#include "core/positions.hpp"
#include "formats/ensembles.hpp"
#include "formats/layout.hpp"
#include "formats/sample_codec.hpp"
#include "formats/segy.hpp"
#include "formats/text_header.hpp"
#include "gatherflow/error.hpp"
#include "gatherflow/parallel.hpp"

namespace gatherflow {
namespace {

constexpr double largest_short_field = 65535;

// A value too large for a field of 16 bits is stated as zero, which means "not given".
std::uint16_t short_field(double value) {
  return std::round(value) > largest_short_field ? 0
                                                 : static_cast<std::uint16_t>(std::round(value));
}

bool fits_short_fields(const TimeAxis& time) {
  const double microseconds = time.dt * 1e6;
  return short_field(static_cast<double>(time.samples)) != 0 &&
         std::abs(short_field(microseconds) - microseconds) <= 1e-6 * microseconds;
}

int revision_for(const TimeAxis& time, ByteOrder order) {
  return fits_short_fields(time) && order == ByteOrder::big ? 1 : 2;
}

bool has_scaled_times(const TraceHeader& header) {
  return header.raw(keys::sctrh) != 0 && std::ranges::any_of(Key::all(), [&](Key key) {
           return key.scale == Key::Scale::time && header.get(key) != header.raw(key);
         });
}

std::array<std::byte, segy::binary_bytes> binary_header(const Stream& stream, SampleFormat format,
                                                        ByteOrder order, const Received& received) {
  namespace binary = segy::binary;
  std::array<std::byte, segy::binary_bytes> header{};
  if (stream.file_headers.binary.size() == header.size()) {
    std::ranges::copy(std::as_bytes(std::span(stream.file_headers.binary)), header.begin());
  }
  const auto set = [&](segy::Field field, std::uint64_t value) {
    field.store(header.data(), ByteOrder::big, value);
  };
  const bool needs_revision_2 = revision_for(stream.time, order) == 2;
  if (needs_revision_2 || binary::major_revision.load(header.data(), ByteOrder::big) == 2) {
    set(binary::wide_fields, 0);
    set(binary::structure_fields, 0);
  }
  set(binary::interval, short_field(stream.time.dt * 1e6));
  set(binary::samples, short_field(static_cast<double>(stream.time.samples)));
  set(binary::format, static_cast<std::uint64_t>(format));
  if (!stream.distance_unit.empty())
    set(binary::distance_unit, stream.distance_unit == "m" ? 1 : 2);
  set(binary::major_revision, needs_revision_2 ? 2 : 1);
  set(binary::minor_revision, 0);
  set(binary::fixed_length, 1);
  set(binary::extended_texts, stream.file_headers.extended.size() / segy::text_bytes);
  if (needs_revision_2) {
    set(binary::wide_samples, stream.time.samples);
    set(binary::wide_interval, std::bit_cast<std::uint64_t>(stream.time.dt * 1e6));
    set(binary::order_mark, binary::order_mark_value);
  }
  describe_ensembles(stream, received, header.data());
  if (order == ByteOrder::little) binary::swap(header);
  return header;
}

}  // namespace

SeismicEncoder::SeismicEncoder(const std::string& path, const Stream& stream, SampleFormat format,
                               std::optional<ByteOrder> order)
    : stream_(stream),
      format_(format),
      order_(order.value_or(is_su_path(path) ? ByteOrder::little : ByteOrder::big)),
      stated_samples_(short_field(static_cast<double>(stream_.time.samples))),
      stated_interval_(short_field(stream_.time.dt * 1e6)) {
  if (stream_.time.samples == 0 || stream_.time.samples > max_samples) {
    throw DataError(fmt::format("the traces have {} samples, but a file holds from 1 to {}",
                                stream_.time.samples, max_samples));
  }
  if (is_su_path(path)) {
    if (format != SampleFormat::ieee) throw DataError("SU holds only IEEE floats; write SEG-Y");
    if (fits_short_fields(stream_.time)) return;
    throw DataError(
        fmt::format("SU holds up to 65535 samples at a whole number of microseconds up to 65535, "
                    "but the traces have {} at {:g}; resample them, or write SEG-Y",
                    stream_.time.samples, stream_.time.dt * 1e6));
  }
  const FileHeaders& input = stream.file_headers;
  const int revision = revision_for(stream_.time, order_);
  const AmendedText text =
      with_history(segy::as_text(std::as_bytes(std::span(input.text))), stream.history, revision);
  if (!text.complete)
    doubts_.emplace_back("the input's text header leaves too few blank cards for the history");
  if (revision == 1 && std::max(stated_samples_, stated_interval_) > INT16_MAX) {
    doubts_.push_back(
        fmt::format("it has {} samples at {} microseconds, and many readers of revision 1 "
                    "take a count above 32767 as negative; for those, use select or resample",
                    stated_samples_, stated_interval_));
  }
  const auto append = [&](const auto& part) {
    const auto bytes = std::as_bytes(std::span(part));
    prologue_.insert(prologue_.end(), bytes.begin(), bytes.end());
  };
  append(text.stored);
  append(binary_header(stream, format, order_, {}));
  append(input.extended);
}

std::vector<std::byte> SeismicEncoder::prologue(const Received& received) const {
  std::vector<std::byte> bytes = prologue_;
  if (bytes.empty()) return bytes;
  std::ranges::copy(binary_header(stream_, format_, order_, received), &bytes[segy::text_bytes]);
  return bytes;
}

std::vector<std::string> SeismicEncoder::doubts(const Gather& gather) const {
  std::vector<std::string> found;
  if (!prologue_.empty()) return found;
  if (std::ranges::any_of(gather.headers(), has_scaled_times)) {
    found.emplace_back(
        "times such as delrt are stored with a scalar (sctrh), which gatherflow reads back but "
        "Seismic Unix ignores; for it, make them whole milliseconds");
  }
  if (has_bin_centre(gather.header(0))) {
    found.emplace_back(
        "cdpx and cdpy lie where Seismic Unix keeps d1 and f1, which it takes for the sampling; "
        "run segyclean before its plotting programs");
  }
  return found;
}

bool SeismicEncoder::is_su_path(const std::string& path) {
  return path == "-" || path.ends_with(".su") || path.ends_with(".SU");
}

std::size_t SeismicEncoder::bytes_per_trace() const { return trace_bytes(stream_.time.samples); }

std::size_t SeismicEncoder::encoded_size(const Gather& gather) const {
  return gather.trace_count() * bytes_per_trace();
}

void SeismicEncoder::encode(const Gather& gather, std::span<std::byte> target) const {
  if (gather.sample_count() != stream_.time.samples) {
    throw DataError(fmt::format("the gather has {} samples a trace, but the file has {}",
                                gather.sample_count(), stream_.time.samples));
  }
  std::atomic<bool> are_finite = true;
  const auto encode_traces = [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      std::byte* at = &target[i * bytes_per_trace()];
      segy::trace::copy(&gather.header(i), order_, at);
      segy::trace::samples.store(at, order_, stated_samples_);
      segy::trace::interval.store(at, order_, stated_interval_);
      if (!encode_samples(gather.trace(i), format_, order_, at + TraceHeader::size))
        are_finite = false;
    }
  };
  constexpr std::size_t block_bytes = 1 << 20;  // it pays for a task
  if (target.size() <= block_bytes) {
    encode_traces(0, gather.trace_count());
  } else {
    parallel_for_blocks(gather.trace_count(), block_bytes / bytes_per_trace() + 1, encode_traces);
  }
  for (std::size_t i = 0; !are_finite && i < gather.trace_count(); ++i) {
    const std::span<const float> trace = gather.trace(i);
    const auto bad = std::ranges::find_if_not(trace, [](float x) { return std::isfinite(x); });
    if (bad == trace.end()) continue;
    throw DataError(
        fmt::format("sample {} of the gather's trace {} is {}; a node upstream has overflowed",
                    bad - trace.begin() + 1, i + 1, std::isnan(*bad) ? "NaN" : "infinite"));
  }
}

std::vector<std::byte> SeismicEncoder::encode(const Gather& gather) const {
  std::vector<std::byte> bytes(encoded_size(gather));
  encode(gather, bytes);
  return bytes;
}

}  // namespace gatherflow
