// What becomes of a velocity scan's picks: their table, smoothed along the line, and its picture.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "common/picture_file.hpp"
#include "gatherflow/methods/moveout.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow::moveout {

class VelocityField {
 public:
  VelocityField(Plan& plan, IntervalLimits limits);

  /// `header` stands for the step's gather, and `say` is its weight in smoothing.
  void add(Step& step, const TraceHeader& header, const std::vector<Pick>& picks, double say) const;
  void finish(Finish& finish) const;

 private:
  struct Place {
    std::int32_t cdp = 0;
    std::int32_t iline = 0;
    std::int32_t xline = 0;
  };

  struct Function {
    Place place;
    std::vector<Pick> picks;
    double say = 1;
  };

  using Visitor = std::function<void(const Function&)>;

  std::string rows_of(const Function& function) const;
  /// In the order of the stream. It holds only the gathers within reach of each other.
  void for_each_function(Finish& finish, const Visitor& visit) const;
  drawing::Chart chart(Finish& finish, bool of_intervals) const;

  Stream stream_;
  bool by_grid_;
  std::size_t reach_;
  double step_;
  IntervalLimits limits_;
  std::optional<Output> table_;
  PictureFile picture_;
  std::optional<Output> spool_;  // only if the end of the run needs the picks
};

}  // namespace gatherflow::moveout
