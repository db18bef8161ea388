// The fields of the SEG-Y trace header. Bytes 233 to 240 are unassigned and have no key.
#include <algorithm>
#include <array>

#include "core/own_headers.hpp"
#include "gatherflow/header.hpp"

namespace gatherflow {
namespace {

constexpr Key word(std::string_view name, std::uint8_t byte) {
  return {name, byte, Key::Width::i16};
}

constexpr Key elevation(std::string_view name, std::uint8_t byte) {
  return {name, byte, Key::Width::i32, Key::Scale::elevation};
}

constexpr Key time(std::string_view name, std::uint8_t byte) {
  return {name, byte, Key::Width::i16, Key::Scale::time};
}

// clang-format off
constexpr std::array all_keys{
    keys::tracl, keys::tracr, keys::fldr, keys::tracf, keys::ep, keys::cdp, keys::cdpt, keys::trid,
    keys::nvs, keys::nhs, keys::duse, keys::offset, elevation("gelev", 41), elevation("selev", 45),
    elevation("sdepth", 49), elevation("gdel", 53), elevation("sdel", 57), elevation("swdep", 61),
    elevation("gwdep", 65), keys::scalel, keys::scalco, keys::sx, keys::sy, keys::gx, keys::gy,
    keys::counit, word("wevel", 91), word("swevel", 93), time("sut", 95), time("gut", 97),
    time("sstat", 99), time("gstat", 101), time("tstat", 103), time("laga", 105), time("lagb", 107),
    keys::delrt, keys::muts, keys::mute, keys::ns, keys::dt, word("gain", 119),
    word("igc", 121), word("igi", 123), word("corr", 125), word("sfs", 127), word("sfe", 129),
    word("slen", 131), word("styp", 133), word("stas", 135), word("stae", 137), word("tatyp", 139),
    word("afilf", 141), word("afils", 143), word("nofilf", 145), word("nofils", 147),
    word("lcf", 149), word("hcf", 151), word("lcs", 153), word("hcs", 155), word("year", 157),
    word("day", 159), word("hour", 161), word("minute", 163), word("sec", 165), word("timbas", 167),
    keys::trwf, word("grnors", 171), word("grnofr", 173), word("grnlof", 175),
    word("gaps", 177), word("otrav", 179), keys::cdpx, keys::cdpy, keys::iline, keys::xline,
    keys::sp, word("scalsp", 201), word("trunit", 203), Key{"tdcm", 205}, word("tdcp", 209),
    word("tdunit", 211), word("triden", 213), keys::sctrh, word("stype", 217), word("sedv", 219),
    word("sedx", 221), word("sedi", 223), Key{"smman", 225}, word("smexp", 229),
    word("smunit", 231),
};
// clang-format on

}  // namespace

std::span<const Key> Key::all() { return all_keys; }

std::optional<Key> Key::find(std::string_view name) {
  for (const std::span<const Key> known : {all(), OwnHeaderScope::declared()}) {
    if (const auto found = std::ranges::find(known, name, &Key::name); found != known.end())
      return *found;
  }
  return std::nullopt;
}

}  // namespace gatherflow
