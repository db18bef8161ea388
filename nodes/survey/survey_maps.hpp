// The pictures by which a geometry is checked: its stations, and its fold.
#pragma once

#include <span>
#include <string>

#include "common/picture_file.hpp"
#include "survey/numerics/track.hpp"

namespace gatherflow::survey {

class SurveyMaps {
 public:
  /// From the parameters `station_map` and `fold_map`, and the planned output.
  explicit SurveyMaps(Plan& plan);

  /// Notes the finished gather, if anyone will see the maps.
  void note(Step& step, const Gather& gather) const;
  void draw(Finish& finish, std::span<const Place> line) const;

 private:
  void draw_stations(Finish& finish, std::span<const Place> line) const;
  void draw_fold(Finish& finish) const;

  std::string unit_;
  bool is_volume_;
  Output ends_;
  Output runs_;
  PictureFile stations_;
  PictureFile fold_;
};

}  // namespace gatherflow::survey
