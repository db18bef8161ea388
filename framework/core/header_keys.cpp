// The fields of the SEG-Y trace header. Bytes 233 to 240 are unassigned and have no key.
#include <algorithm>
#include <array>

#include "core/own_headers.hpp"
#include "core/survey_keys.hpp"
#include "gatherflow/header.hpp"

namespace gatherflow {
namespace {

using keys::word;

// clang-format off
constexpr std::array all_keys{
    keys::tracl, keys::tracr, keys::fldr, keys::tracf, keys::ep, keys::cdp, keys::cdpt, keys::trid,
    keys::nvs, keys::nhs, keys::duse, keys::offset, keys::gelev, keys::selev, keys::sdepth,
    keys::gdel, keys::sdel, keys::swdep, keys::gwdep, keys::scalel, keys::scalco, keys::sx,
    keys::sy, keys::gx, keys::gy, keys::counit, word("wevel", 91), word("swevel", 93), keys::sut,
    keys::gut, keys::sstat, keys::gstat, keys::time("tstat", 103), keys::time("laga", 105),
    keys::time("lagb", 107), keys::delrt, keys::muts, keys::mute, keys::ns, keys::dt,
    word("gain", 119), word("igc", 121), word("igi", 123), word("corr", 125), word("sfs", 127),
    word("sfe", 129), word("slen", 131), word("styp", 133), word("stas", 135), word("stae", 137),
    word("tatyp", 139), word("afilf", 141), word("afils", 143), word("nofilf", 145),
    word("nofils", 147), word("lcf", 149), word("hcf", 151), word("lcs", 153), word("hcs", 155),
    keys::year, keys::day, keys::hour, keys::minute, keys::sec, word("timbas", 167), keys::trwf,
    keys::receiver_line, keys::source_line, word("grnlof", 175), keys::receiver_point,
    word("otrav", 179), keys::cdpx, keys::cdpy, keys::iline, keys::xline, keys::sp,
    word("scalsp", 201), word("trunit", 203), Key{"tdcm", 205}, word("tdcp", 209),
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
