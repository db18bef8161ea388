// The lines of a table that hold more than separators and rules.
#pragma once

#include <cstddef>
#include <string_view>

namespace gatherflow {

/// A copy goes on from the same place. A line break within quotes does not end a line.
class TableLines {
 public:
  static constexpr std::size_t longest = 1 << 16;  ///< bytes

  explicit TableLines(std::string_view text) : rest_(text) {}

  /// Moves to the first line, or to the next. False at the end.
  bool next();

  unsigned number() const { return number_; }
  std::string_view text() const { return line_; }
  bool is_comment() const { return uncommented().size() != line_.size(); }
  /// NumPy and others write the heading as a comment.
  std::string_view uncommented() const;

 private:
  std::string_view rest_;
  std::string_view line_;
  unsigned number_ = 0;
  unsigned next_number_ = 1;
};

}  // namespace gatherflow
