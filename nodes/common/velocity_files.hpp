// Velocities from a file of any kind: a table, another package's picks, or a section or a volume.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "formats/seismic_file.hpp"
#include "formats/table.hpp"
#include "gatherflow/parameter.hpp"
#include "numerics/geometry/piecewise_linear.hpp"

namespace gatherflow {

/// `{ file, interval, by }`.
Type velocity_file_type();

struct VelocityFile {
  /// `parameter` is a path, or of that type. `places` are the columns that can give a place.
  VelocityFile(const Value& parameter, const Column& time, const std::vector<Column>& places,
               Notes& notes);

  /// Of a section's row, as stored.
  std::vector<PiecewiseLinear::Point> picks_of(std::size_t row) const;

  std::string name;
  bool is_interval = false;
  bool has_tops = false;  ///< of the layers, as its times
  /// A row for each pick; or for each live trace of a `section`, with only its place.
  NumberTable table;
  std::string column = "velocity";
  std::optional<SeismicFile> section;

 private:
  void read_text(const Value& by, const Column& time, const std::vector<Column>& places,
                 Notes& notes);
  void read_section(const Value& by, const std::vector<Column>& places, Notes& notes);
};

}  // namespace gatherflow
