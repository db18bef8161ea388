#include "formats/recording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/positions.hpp"
#include "core/scalars.hpp"
#include "core/survey_keys.hpp"
#include "formats/seg2.hpp"
#include "formats/segd.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"

namespace gatherflow {
namespace {

// The finest scalar, up to `decimals`, that holds the values.
void store_under_one_scalar(TraceHeader& header, std::span<const Key> fields,
                            std::span<const double> values, int decimals) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    require_fit(fields[i], values[i], 1);
    decimals = decimals_that_fit(fields[i], std::abs(values[i]), decimals);
  }
  const int scalar = scalar_with(decimals);
  header.set_raw(scalar_key(fields[0].scale), scalar);
  for (std::size_t i = 0; i < fields.size(); ++i)
    header.set_raw(fields[i], static_cast<std::int32_t>(std::round(to_stored(values[i], scalar))));
}

}  // namespace

std::size_t RecordedSamples::bytes() const {
  if (packing == Packing::none) return count * facts_of(format).bytes;
  return (count + packed_samples - 1) / packed_samples * packed_bytes;
}

std::string_view RecordedSamples::format_name() const {
  return packing == Packing::none ? facts_of(format).name : "float20";
}

bool RecordedSamples::decode(const std::byte* stored, std::span<float> samples) const {
  samples = samples.first(count);
  bool are_finite = true;
  if (packing == Packing::none) {
    are_finite = decode_samples(stored, format, order, samples);
  } else {
    unpack_samples(stored, packing, order, samples);
  }
  if (scale == 1) return are_finite;
  gatherflow::scale(samples, static_cast<float>(scale), samples);
  return are_finite && (std::abs(scale) < 1 || std::isfinite(max_abs(samples)));
}

std::unique_ptr<Recording> open_recording(const Layout& layout) {
  if (layout.kind == FileKind::segd) return segd::open(layout);
  return layout.kind == FileKind::seg2 ? seg2::open(layout) : nullptr;
}

std::optional<Layout> recorded_layout(ByteWindow& bytes, const LayoutHints& hints) {
  const bool is_seg2 = seg2::starts(bytes);
  if (!is_seg2 && !segd::starts(bytes)) return std::nullopt;
  try {
    if (bytes.is_pipe()) throw DataError("it is read only from a file, not from a pipe");
    if (hints.format || hints.order || hints.sample_order || hints.samples)
      throw DataError("sample_format, samples and the byte orders are for SEG-Y and SU only");
    return is_seg2 ? seg2::survey(bytes, hints) : segd::survey(bytes, hints);
  } catch (const DataError& error) {
    throw DataError(bytes.name() + (is_seg2 ? ", as SEG-2: " : ", as SEG-D: ") + error.what());
  }
}

std::string padding_doubt(std::size_t shortest, std::size_t longest) {
  return fmt::format("its traces have {} to {} samples, and are padded with zeros to the longest",
                     shortest, longest);
}

void set_positions(TraceHeader& header, const std::optional<Position>& source,
                   const std::optional<Position>& receiver, int decimals) {
  if (!source && !receiver) {
    for (const Key scalar : {keys::scalco, keys::scalel})
      header.set_raw(scalar, scalar_with(decimals));
    return;
  }
  const auto [sx, sy, selev] = source.value_or(Position{});
  const auto [gx, gy, gelev] = receiver.value_or(Position{});
  store_under_one_scalar(header, std::array{keys::sx, keys::sy, keys::gx, keys::gy},
                         std::array{sx, sy, gx, gy}, decimals);
  store_under_one_scalar(header, std::array{keys::selev, keys::gelev}, std::array{selev, gelev},
                         decimals);
  header.set_raw(keys::counit, 1);
  if (source && receiver)
    header.set(keys::offset, std::sqrt(std::norm(MapPoint(gx - sx, gy - sy))));
}

}  // namespace gatherflow
