// The one reader of tables of numbers: velocities, Q, geometry and wavelets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/error.hpp"

namespace gatherflow {

/// A column that a node asks for. Its heading may be in any case, and may end in a unit.
struct Column {
  /// Decides which units are converted: times to seconds, km to metres, km/s to m/s.
  /// A `header_time` is given in milliseconds, as trace headers hold it.
  enum class Quantity : std::uint8_t { plain, time, distance, velocity, header_time };

  std::string name;
  std::vector<std::string> aliases = {};
  Quantity quantity = Quantity::plain;
  bool required = true;
};

/// The asked-for columns of a table, as finite numbers in the file's row order.
/// Every fault is a DataError that starts "FILE:LINE: ".
class NumberTable {
 public:
  /// Gives at least one row. A velocity must be positive and must not look like km/s. A file of one
  /// column needs no heading if one column is required.
  static NumberTable read(const std::filesystem::path& path, std::span<const Column> columns);
  /// The same for text that `decode_text` has given.
  static NumberTable parse(std::string_view text, std::string name,
                           std::span<const Column> columns);

  std::size_t row_count() const { return lines_.size(); }
  /// False for an optional column that the file lacks.
  bool has(std::string_view column) const;
  /// By the `name` that was asked for. Throws std::logic_error unless the table `has` it.
  const std::vector<double>& operator[](std::string_view column) const;
  /// The headings that match no column. Their cells may hold anything.
  const std::vector<std::string>& other_headings() const { return other_headings_; }

  Location where(std::size_t row) const { return {name_, lines_[row]}; }
  [[noreturn]] void refuse(std::size_t row, const std::string& message) const;
  /// Refuses times with no stated unit that look like milliseconds, for traces that end at
  /// `trace_end` seconds.
  void require_seconds(std::string_view column, double trace_end) const;
  /// Refuses a column headed with metres if the survey is in "ft", and the reverse.
  void require_distance_unit(std::string_view survey_unit) const;

 private:
  struct Values {
    std::string name;
    bool unit_stated = false;
    std::string_view distance_unit = {};  ///< "m", "ft" or empty
    std::vector<double> numbers = {};
  };

  const Values* find(std::string_view column) const;
  const Values& require(std::string_view column) const;

  std::string name_;
  std::vector<Values> columns_;
  unsigned heading_line_ = 0;
  std::vector<unsigned> lines_;
  std::vector<std::string> other_headings_;
};

}  // namespace gatherflow
