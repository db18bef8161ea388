#include "formats/other_formats.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "formats/table_cells.hpp"
#include "formats/table_lines.hpp"

namespace gatherflow {
namespace {

// Bytes 3 and 4 of the general header hold the format code, as four decimal digits.
bool starts_as_multiplexed_segd(std::string_view start) {
  constexpr std::string_view encodings = "\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80";
  return start.size() >= 32 && start[2] == 0 && encodings.find(start[3]) != start.npos &&
         std::ranges::all_of(start.substr(10, 6),
                             [](unsigned char digits) {  // the date
                               return digits >> 4U < 10 && (digits & 0xFU) < 10;
                             }) &&
         start.substr(11, 2) != std::string_view("\0\0", 2);
}

}  // namespace

std::optional<std::string> other_seismic_format(std::string_view start) {
  if (start.starts_with("\x1F\x8B") || start.starts_with("PK\x03\x04")) {
    return "is compressed, so it is not SEG-Y or SU as it stands; unpack it first";
  }
  const char* name = nullptr;
  if (starts_as_multiplexed_segd(start)) name = "multiplexed SEG-D";
  if (start.starts_with("\x89HDF")) name = "HDF5";
  if (start.starts_with("\x93NUMPY")) name = "a NumPy array";
  if (start.find("data_format=") != start.npos) name = "a Madagascar (RSF) header";
  if (name == nullptr) return std::nullopt;
  return std::string("is ") + name + ", which is not read; convert it to SEG-Y or SU";
}

std::optional<std::string> other_table_format(std::string_view text) {
  using Sign = std::pair<std::string_view, const char*>;
  constexpr std::array line_starts{Sign{"HANDVEL", "a deck of HANDVEL cards"},
                                   Sign{"*HANDVEL", "a deck of HANDVEL cards"},
                                   Sign{"VFUNC", "a deck of VFUNC cards"},
                                   Sign{"V2", "a deck of ESSO V2 cards"},
                                   Sign{"SPNT", "a deck of Western velocity cards"},
                                   Sign{"H00 ", "an SPS file"},
                                   Sign{"H0100", "a UKOOA P1/90 file"}};
  constexpr unsigned most_lines = 200;
  for (TableLines lines(text); lines.next() && lines.number() <= most_lines;) {
    const std::string_view line = trimmed(lines.text());
    if (line.find("tnmo=") != line.npos || line.find("vnmo=") != line.npos) {
      return "this is a Seismic Unix parameter file";
    }
    for (const auto& [start, name] : line_starts) {
      if (line.starts_with(start)) return std::string("this is ") + name;
    }
  }
  return std::nullopt;
}

}  // namespace gatherflow
