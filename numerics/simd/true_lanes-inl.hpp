// Lists the lanes of a mask. Highway 1.0's CompressStore copies a table of 1 KB at each call.
#if defined(GATHERFLOW_TRUE_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GATHERFLOW_TRUE_LANES_INL
#undef GATHERFLOW_TRUE_LANES_INL
#else
#define GATHERFLOW_TRUE_LANES_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <cstddef>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {

inline constexpr auto set_bits_of_bytes = [] {
  std::array<std::array<std::uint8_t, 8>, 256> table{};
  for (std::size_t byte = 0; byte < table.size(); ++byte) {
    for (std::uint8_t bit = 0, count = 0; bit < 8; ++bit)
      if ((byte >> bit & 1U) != 0) table[byte][count++] = bit;
  }
  return table;
}();

/// Stores `first` plus the number of each true lane, of up to eight, and returns how many there
/// are. `list` has room for a whole vector.
template <class Lanes, class Mask>
HWY_INLINE std::size_t list_true_lanes(Lanes shape, Mask mask, std::size_t first,
                                       std::uint32_t* list) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::Rebind<std::uint32_t, Lanes> indices;
  const hn::Rebind<std::uint8_t, Lanes> bytes;
  std::array<std::uint8_t, 8> bits{};
  hn::StoreMaskBits(shape, mask, bits.data());
  hn::StoreU(hn::PromoteTo(indices, hn::LoadU(bytes, set_bits_of_bytes[bits[0]].data())) +
                 hn::Set(indices, first),
             indices, list);
  return hn::CountTrue(shape, mask);
}

}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
