// The one reader of tables of numbers: velocities, Q, geometry and wavelets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gatherflow/error.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow {

inline constexpr std::size_t max_table_bytes = std::size_t{1} << 30U;

/// A column that a node asks for. Its heading may be in any case, and may end in a unit.
struct Column {
  /// Decides which units are converted: times to seconds, km to metres, km/s to m/s.
  /// A `header_time` is given in milliseconds, as trace headers hold it.
  enum class Quantity : std::uint8_t { plain, time, distance, velocity, header_time };

  /// A `spare` column is optional, and counts as unknown unless it holds numbers in a known unit.
  enum class Need : std::uint8_t { required, optional, spare };

  std::string name;
  std::vector<std::string> aliases = {};  ///< of two headings, the one that is named earlier wins
  Quantity quantity = Quantity::plain;
  Need need = Need::required;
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
  /// Its error names another package's format, if the text is of one.
  static NumberTable parse_or_name(std::string_view text, const std::string& name,
                                   std::span<const Column> columns);

  NumberTable() = default;
  /// For what was read in another way. `lines` has the line of each row.
  NumberTable(std::string name, std::vector<unsigned> lines)
      : name_(std::move(name)), lines_(std::move(lines)) {}
  /// Checks the values as `read` does.
  void add_column(const Column& column, std::vector<double> values);

  std::size_t row_count() const { return lines_.size(); }
  /// False for an optional column that the file lacks.
  bool has(std::string_view column) const;
  /// By the `name` that was asked for. Throws std::logic_error unless the table `has` it.
  const std::vector<double>& operator[](std::string_view column) const;
  /// The headings that match no column. Their cells may hold anything.
  std::vector<std::string> other_headings() const;
  /// "column 'Peg' is not used", for those whose cells differ: any may be the place or the time.
  std::optional<std::string> doubt_about_others() const;
  void warn_of_others(Notes& notes) const;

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

  struct Other {
    std::size_t cell;
    std::string heading;
    std::string first_cell = {};
    bool varies = false;
    bool counts_rows = true;

    void see(const std::string& text, std::size_t row);
  };

  const Values* find(std::string_view column) const;
  const Values& require(std::string_view column) const;

  std::string name_;
  std::vector<Values> columns_;
  unsigned heading_line_ = 0;
  std::vector<unsigned> lines_;
  std::vector<Other> others_;
};

}  // namespace gatherflow
