// A parameter that gives a time at each place along the line: the sea floor's, a header's or a
// table's.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "common/places.hpp"
#include "common/sea_floor.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow {

/// Safe on any thread.
class Horizon {
 public:
  /// Its default is false, for none. `use` says what the node does with it.
  static Parameter parameter(std::string name, const std::string& use);
  static std::optional<Horizon> planned(Plan& plan, const std::string& parameter);

  /// A time for each trace of the step's input. There is none, and a warning, where no sea floor
  /// can be picked or the header is 0.
  std::vector<std::optional<double>> times(Step& step) const;

 private:
  Horizon(Plan& plan, const std::string& parameter);

  void read_table(Plan& plan, const Value& path);

  std::string parameter_;
  double scale_ = 1;
  std::optional<SeaFloorPicker> picker_;
  std::optional<Key> header_;
  Places places_;
  std::vector<double> place_times_;  // empty unless a number or a table gives them
};

}  // namespace gatherflow
