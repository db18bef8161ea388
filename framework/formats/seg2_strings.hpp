// The strings of a SEG-2 block, each a keyword and its values.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/sample_format.hpp"

namespace gatherflow::seg2 {

class Strings {
 public:
  Strings() = default;
  /// What the block lacks is looked for in `outer`, which must outlive this.
  Strings(std::span<const std::byte> block, ByteOrder order, char terminator,
          const Strings* outer = nullptr);

  /// As they stand.
  const std::vector<std::string>& all() const { return strings_; }
  /// What follows the keyword, whose case does not count. Empty if it is absent.
  std::string_view text(std::string_view keyword) const;
  /// Throws DataError if any is not a number.
  std::vector<double> numbers(std::string_view keyword) const;
  std::optional<double> number(std::string_view keyword) const;
  /// The first run of digits, for what only names something.
  std::optional<int> label(std::string_view keyword) const;

  /// The year, its day, the hour, the minute and the second; zeros for what is not understood.
  std::array<int, 5> clock() const;

 private:
  std::vector<std::string> strings_;
  const Strings* outer_ = nullptr;
};

/// 329 of "D:\line 2\shot329.dat".
std::optional<int> number_in_name(std::string_view path);

}  // namespace gatherflow::seg2
