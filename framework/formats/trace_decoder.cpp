#include "formats/trace_decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "core/positions.hpp"
#include "core/scalars.hpp"
#include "formats/framing.hpp"
#include "formats/sample_codec.hpp"
#include "formats/segy.hpp"
#include "gatherflow/error.hpp"

namespace gatherflow {
namespace {

// The fields of trace header extension 1 that override a key.
const std::vector<HeaderMapping>& extension_fields() {
  static const std::vector<HeaderMapping> fields = [] {
    std::vector<HeaderMapping> all{{keys::fldr, 17, SampleFormat::i64},
                                   {keys::cdp, 25, SampleFormat::i64}};
    constexpr std::array<std::pair<std::string_view, std::size_t>, 14> reals{{{"gelev", 33},
                                                                              {"selev", 49},
                                                                              {"sdepth", 57},
                                                                              {"gdel", 65},
                                                                              {"sdel", 73},
                                                                              {"swdep", 81},
                                                                              {"gwdep", 89},
                                                                              {"sx", 97},
                                                                              {"sy", 105},
                                                                              {"gx", 113},
                                                                              {"gy", 121},
                                                                              {"offset", 129},
                                                                              {"cdpx", 161},
                                                                              {"cdpy", 169}}};
    for (const auto& [name, byte] : reals) {
      if (const auto key = Key::find(name)) all.push_back({*key, byte, SampleFormat::ieee64});
    }
    return all;
  }();
  return fields;
}

// Real numbers for the header's fields. They are stored together, and always to as many decimals,
// so that every trace gets the same scalar.
class RealFields {
 public:
  explicit RealFields(TraceHeader& header) : header_(header) {}

  void set(Key key, double value) {
    if (key.scale != Key::Scale::coordinate && key.scale != Key::Scale::elevation)
      return header_.set(key, value);
    require_fit(key, value, std::max(1, scalar_of(header_, key.scale)));
    values_.emplace_back(key, value);
  }

  void store() {
    for (const Key::Scale scale : {Key::Scale::coordinate, Key::Scale::elevation}) {
      std::vector<FieldValues> fields;
      for (const auto& [key, value] : values_) {
        if (key.scale == scale) fields.push_back({key, {&value, 1}});
      }
      const bool are_angles = scale == Key::Scale::coordinate && has_angles(header_);
      set_scaled({&header_, 1}, fields, {.decimals = are_angles ? most_decimals : usual_decimals});
    }
  }

 private:
  TraceHeader& header_;
  std::vector<std::pair<Key, double>> values_;
};

void apply_extension(const std::byte* extension, ByteOrder order, const ReadOptions& options,
                     RealFields& reals) {
  for (const HeaderMapping& field : extension_fields()) {
    const double value = load_number(extension + field.byte - 1, field.type, order);
    if (value == 0 || std::ranges::count(options.mappings, field.key, &HeaderMapping::key) > 0) {
      continue;
    }
    try {
      reals.set(field.key, value);
    } catch (const DataError& error) {
      throw DataError(fmt::format(
          "in its header extension, {}; to pass it over, set headers = {{ {} = {{ byte = {} }} }}",
          error.what(), field.key.name, field.key.byte));
    }
  }
}

// A float is the value itself. An integer is stored as the key's own field would be, under the
// key's scalar.
void apply_mapping(std::span<const std::byte> stored, ByteOrder order, const HeaderMapping& mapping,
                   TraceHeader& header, RealFields& reals) {
  if (mapping.byte - 1 + facts_of(mapping.type).bytes > stored.size()) {
    throw DataError(fmt::format("'{}' is mapped to byte {}, but the header has {} bytes",
                                mapping.key.name, mapping.byte, stored.size()));
  }
  const double value = load_number(&stored[mapping.byte - 1], mapping.type, order);
  if (!is_integer(mapping.type) || mapping.key.scale == Key::Scale::own)
    return reals.set(mapping.key, value);
  Key unscaled = mapping.key;
  unscaled.scale = Key::Scale::none;
  header.set(unscaled, value);
}

// 0 if the field does not count: the samples are floats, or the user has another use for its bytes.
int weighting_exponent(const Layout& layout, const ReadOptions& options,
                       const TraceHeader& header) {
  const int exponent = header.raw(keys::trwf);
  const auto takes_the_bytes = [](const HeaderMapping& mapping) {
    return mapping.key != keys::trwf && mapping.byte <= keys::trwf.byte + 1U &&
           mapping.byte + facts_of(mapping.type).bytes > keys::trwf.byte;
  };
  const bool counts = exponent != 0 && options.weighting && is_integer(layout.format) &&
                      std::ranges::none_of(options.mappings, takes_the_bytes);
  return counts ? exponent : 0;
}

// Any integer times 2 to a power of this size is a normal float.
constexpr int largest_weighting = 63;

// Programs that pad a survey with traces give them a header that is empty, or says only "dead".
bool is_filler(const std::byte* stored, ByteOrder order) {
  constexpr int dead = 2;
  constexpr int dummy = 3;
  TraceHeader header;
  segy::trace::copy(stored, order, &header);
  const int kind = header.raw(keys::trid);
  return kind == dead || kind == dummy || header == TraceHeader{};
}

// Catches what the few headers examined for the layout could not show.
void require_in_step(const std::byte* stored, const Layout& layout, const LayoutHints& hints) {
  const std::byte* first = layout.first_header.data();
  constexpr std::size_t at = segy::trace::samples.offset;
  if (std::memcmp(stored + at, first + at, 4) == 0 || resembles(layout.first_header, stored))
    return;
  const std::uint64_t samples = segy::trace::samples.load(stored, layout.order);
  const std::uint64_t interval = segy::trace::interval.load(stored, layout.order);
  const std::uint64_t usual = segy::trace::interval.load(first, layout.order);
  if (samples == layout.samples || samples == segy::trace::samples.load(first, layout.order)) {
    const bool agrees = std::abs(static_cast<double>(interval) - layout.dt * 1e6) < 1;
    if (interval == 0 || interval == usual || agrees || hints.dt) return;
    if (samples != 0) {
      throw DataError(fmt::format(
          "its interval is {:g} ms, but the file's is {:g} ms; split the file, or set dt in read "
          "if the header is wrong",
          static_cast<double>(interval) / 1000, layout.dt * 1000));
    }
  }
  if (samples == 0 && interval == 0 && is_filler(stored, layout.order)) return;
  throw DataError(fmt::format(
      "no trace header stands where one should, so the file is damaged here or just before; if it "
      "is sound, set samples = {} or samples = \"varying\" in read",
      layout.samples));
}

}  // namespace

void decode_header(std::span<const std::byte> stored, const Layout& layout,
                   const ReadOptions& options, TraceHeader& header) {
  if (layout.regular_headers) require_in_step(stored.data(), layout, options.hints);
  segy::trace::copy(stored.data(), layout.order, &header);
  if (layout.extensions == 0 && options.mappings.empty()) return;
  RealFields reals(header);
  if (const std::byte* extension = stored.data() + TraceHeader::size;
      layout.extensions > 0 && segy::extension::is_standard(extension)) {
    apply_extension(extension, layout.order, options, reals);
  }
  for (const HeaderMapping& mapping : options.mappings) {
    apply_mapping(stored, layout.order, mapping, header, reals);
  }
  reals.store();
}

std::size_t decode_trace(const std::byte* stored, std::size_t count, const Layout& layout,
                         const ReadOptions& options, std::span<float> samples) {
  std::ranges::fill(samples.subspan(count), 0.0F);
  if (decode_samples(stored, layout.format, layout.sample_order, samples.first(count))) return 0;
  return settle_non_finite(samples, layout, options);
}

std::size_t settle_non_finite(std::span<float> samples, const Layout& layout,
                              const ReadOptions& options) {
  std::size_t zeroed = 0;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (std::isfinite(samples[i])) continue;
    if (!options.zero_non_finite) {
      throw DataError(fmt::format("sample {} is {}; {}set non_finite = \"zero\" in read", i + 1,
                                  std::isnan(samples[i]) ? "NaN"
                                  : layout.format == SampleFormat::ieee
                                      ? "infinite"
                                      : "too large for a 4-byte IEEE float",
                                  layout.is_recorded() ? "" : "check sample_format, or "));
    }
    samples[i] = 0;
    ++zeroed;
  }
  return zeroed;
}

void apply_weighting(const Layout& layout, const ReadOptions& options, TraceHeader& header,
                     std::span<float> samples) {
  const int exponent = weighting_exponent(layout, options, header);
  if (exponent == 0 || std::abs(exponent) > largest_weighting) return;
  const float unit = std::ldexp(1.0F, -exponent);
  for (float& sample : samples) sample *= unit;
  header.set_raw(keys::trwf, 0);
}

std::optional<std::string> doubt_about_weighting(const Layout& layout, const ReadOptions& options,
                                                 const TraceHeader& header) {
  if (std::abs(weighting_exponent(layout, options, header)) <= largest_weighting)
    return std::nullopt;
  return fmt::format(
      "a trace weighting factor (trwf) beyond {} is taken for junk and is not applied; set "
      "weighting = false in read if all of them are junk",
      largest_weighting);
}

}  // namespace gatherflow
