// Trace headers and the keys that name their fields.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#pragma GCC visibility push(default)
namespace gatherflow {

/// A field of the SEG-Y trace header, under its Seismic Unix name, or a header that a flow
/// declares.
struct Key {
  enum class Width : std::uint8_t { i16, u16, i32 };
  /// Which of the header's scalars applies to the field. A flow's `own` header holds any finite
  /// number, and has no place in the bytes: use only `get` and `set` on it.
  enum class Scale : std::uint8_t { none, coordinate, elevation, time, own };

  std::string_view name;
  std::uint8_t byte = 1;  ///< counted from 1, as in the standard
  Width width = Width::i32;
  Scale scale = Scale::none;

  /// Every standard key, in byte order.
  static std::span<const Key> all();
  /// Within a node's calls, it also finds the flow's own headers.
  static std::optional<Key> find(std::string_view name);

  bool operator==(const Key& other) const { return byte == other.byte; }
};

/// The keys that code names most often. `Key::find` has the others.
namespace keys {
inline constexpr Key tracl{"tracl", 1};
inline constexpr Key tracr{"tracr", 5};
inline constexpr Key fldr{"fldr", 9};
inline constexpr Key tracf{"tracf", 13};
inline constexpr Key ep{"ep", 17};
inline constexpr Key cdp{"cdp", 21};
inline constexpr Key cdpt{"cdpt", 25};
inline constexpr Key trid{"trid", 29, Key::Width::i16};
inline constexpr Key nvs{"nvs", 31, Key::Width::i16};
inline constexpr Key nhs{"nhs", 33, Key::Width::i16};
inline constexpr Key duse{"duse", 35, Key::Width::i16};
inline constexpr Key offset{"offset", 37};
inline constexpr Key scalel{"scalel", 69, Key::Width::i16};
inline constexpr Key scalco{"scalco", 71, Key::Width::i16};
inline constexpr Key sx{"sx", 73, Key::Width::i32, Key::Scale::coordinate};
inline constexpr Key sy{"sy", 77, Key::Width::i32, Key::Scale::coordinate};
inline constexpr Key gx{"gx", 81, Key::Width::i32, Key::Scale::coordinate};
inline constexpr Key gy{"gy", 85, Key::Width::i32, Key::Scale::coordinate};
inline constexpr Key counit{"counit", 89, Key::Width::i16};
inline constexpr Key delrt{"delrt", 109, Key::Width::i16, Key::Scale::time};
inline constexpr Key muts{"muts", 111, Key::Width::i16, Key::Scale::time};
inline constexpr Key mute{"mute", 113, Key::Width::i16, Key::Scale::time};
inline constexpr Key ns{"ns", 115, Key::Width::u16};
inline constexpr Key dt{"dt", 117, Key::Width::u16};
inline constexpr Key trwf{"trwf", 169, Key::Width::i16};
inline constexpr Key cdpx{"cdpx", 181, Key::Width::i32, Key::Scale::coordinate};
inline constexpr Key cdpy{"cdpy", 185, Key::Width::i32, Key::Scale::coordinate};
inline constexpr Key iline{"iline", 189};
inline constexpr Key xline{"xline", 193};
inline constexpr Key sp{"sp", 197};
inline constexpr Key sctrh{"sctrh", 215, Key::Width::i16};
}  // namespace keys

/// The 240 bytes of a SEG-Y trace header, big-endian whatever file they came from.
/// `ns` and `dt` are only settled on writing: the gather holds the true values.
struct TraceHeader {
  static constexpr std::size_t size = 240;

  std::array<std::uint8_t, size> bytes;

  /// The field's value with its scalar applied. Times are in milliseconds, as in the standard.
  double get(Key key) const { return key.scale == Key::Scale::none ? raw(key) : scaled(key); }

  /// Rounds the value into the field. A scalar that is too coarse for it is refined, down to
  /// 1/1000, and one that is too fine is coarsened, with the other fields that share it. Throws
  /// DataError if the value does not fit.
  void set(Key key, double value);

  /// The integer as stored.
  std::int32_t raw(Key key) const {
    const std::uint8_t* at = &bytes[key.byte - 1U];
    const auto high = static_cast<std::uint32_t>(at[0] << 8U | at[1]);
    if (key.width == Key::Width::i32) {
      return static_cast<std::int32_t>(high << 16U |
                                       static_cast<std::uint32_t>(at[2] << 8U | at[3]));
    }
    return key.width == Key::Width::i16 ? static_cast<std::int16_t>(high)
                                        : static_cast<std::int32_t>(high);
  }
  void set_raw(Key key, std::int32_t value);

  /// The time of the first sample, in seconds.
  double start_time() const { return get(keys::delrt) / 1000; }
  void set_start_time(double seconds) { set(keys::delrt, seconds * 1000); }

  bool is_marked_dead() const { return raw(keys::trid) == 2; }
  /// True if `trid` marks a dummy, or a record of the source or the instruments: time breaks,
  /// upholes, sweeps, timing, water breaks and gun signatures (3 to 10), and a vibrator's (18 to
  /// 21).
  bool is_auxiliary() const {
    const std::int32_t id = raw(keys::trid);
    return (id >= 3 && id <= 10) || (id >= 18 && id <= 21);
  }

  bool operator==(const TraceHeader&) const = default;

 private:
  double scaled(Key key) const;
};

}  // namespace gatherflow
#pragma GCC visibility pop
