// The cells of a table's lines, and the numbers and headings that they hold.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gatherflow {

/// `gaps` are runs of two or more spaces, which leave a heading of several words whole.
enum class Separator : std::uint8_t { tab, semicolon, comma, bar, gaps, spaces };

/// Without white space at either end, of which a no-break space is one kind.
std::string_view trimmed(std::string_view text);

/// The cells, trimmed and unquoted, without a closing "# comment" or empty cells at the end.
std::vector<std::string> split_cells(std::string_view line, Separator separator);

/// Lower-case letters and digits only, so that "CDP_X" is "cdpx".
std::string folded(std::string_view name);

enum class DecimalMark : std::uint8_t { point, comma };

/// What a cell shows of its table's decimal mark.
struct MarkSign {
  DecimalMark mark = DecimalMark::point;
  bool certain = false;  ///< false for "1,500", where it may group thousands instead
};

/// Nothing if the cell has no mark, or is no number.
std::optional<MarkSign> mark_sign(std::string_view cell);

/// A finite number. The other mark, spaces and apostrophes may group thousands.
std::optional<double> parse_number(std::string_view cell, DecimalMark mark);
/// With either mark.
bool is_number(std::string_view cell);

}  // namespace gatherflow
