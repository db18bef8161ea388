#include "formats/column_names.hpp"

#include <algorithm>
#include <array>

#include "formats/table_cells.hpp"

namespace gatherflow {
namespace {

// Folded, between spaces, the best first.
struct UsualNames {
  std::string_view name;
  std::string_view sure;
  std::string_view loose = {};
};

constexpr std::array<UsualNames, 18> usual_names{{
    {"time", "t t0 twt tnmo twtt twowaytime twowaytraveltime traveltime picktime times"},
    {"velocity",
     "v vel vrms vnmo vstack vstk stackingvelocity stackvelocity rmsvelocity nmovelocity "
     "velocityrms velrms rmsvel nmovel stackvel stackingvel velocities"},
    {"q", "qint intervalq qinterval qfactor qualityfactor qvalue qp"},
    {"amplitude", "wavelet value amp ampl amplitudes"},
    {"cdp", "cmp", "ensemble bin"},
    {"iline", "inline il inl inline3d iline3d subline"},
    {"xline", "crossline xl crl crossline3d xline3d"},
    {"cdpx", "cmpx xcdp xcmp binx midpointx", "x easting east xcoord xcoordinate utmx"},
    {"cdpy", "cmpy ycdp ycmp biny midpointy", "y northing north ycoord ycoordinate utmy"},
    {"fldr", "ffid fieldrecord", "shot record"},
    {"tracf", "channel chan"},
    {"ep", "energysourcepoint"},
    {"sp", "shotpoint"},
    {"offset", "", "distance"},
    {"sx", "sourcex soux srcx shotx sourceeasting"},
    {"sy", "sourcey souy srcy shoty sourcenorthing"},
    {"gx", "receiverx recx rcvx groupx receivereasting"},
    {"gy", "receivery recy rcvy groupy receivernorthing"},
}};

std::vector<std::string> aliases_of(std::string_view name, bool loose_too) {
  const auto* found = std::ranges::find(usual_names, name, &UsualNames::name);
  if (found == usual_names.end()) return {};
  std::string all(found->sure);
  if (loose_too) all.append(" ").append(found->loose);
  return split_cells(all, Separator::spaces);
}

Column::Quantity quantity_of(Key key) {
  if (key.scale == Key::Scale::time) return Column::Quantity::header_time;
  const bool is_distance = key == keys::offset || key.scale == Key::Scale::coordinate ||
                           key.scale == Key::Scale::elevation;
  return is_distance ? Column::Quantity::distance : Column::Quantity::plain;
}

}  // namespace

Column usual_column(std::string_view name, Column::Need need) {
  Column column{std::string(name), aliases_of(name, true), Column::Quantity::plain, need};
  if (name == "time") column.quantity = Column::Quantity::time;
  if (name == "velocity") column.quantity = Column::Quantity::velocity;
  return column;
}

Column label_column(Key key, Column::Need need) {
  return {std::string(key.name), aliases_of(key.name, true), quantity_of(key), need};
}

Column header_column(Key key) {
  return {std::string(key.name), aliases_of(key.name, false), quantity_of(key),
          Column::Need::optional};
}

}  // namespace gatherflow
