// Where each trace was shot and recorded, by the surveyor's tables.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/positions.hpp"
#include "core/survey_keys.hpp"
#include "formats/sps.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow::survey {

/// The tables have no place for a trace. The message says what is lacking.
class Unplaced : public DataError {
 public:
  using DataError::DataError;
};

struct End {
  sps::StationValues values;
  StationNumber number = {};

  MapPoint place() const { return {values.x, values.y}; }
};

struct Placed {
  End source;
  End receiver;

  Ends ends() const { return {source.place(), receiver.place()}; }
};

/// A header that a survey can set, beside the coordinates.
struct Detail {
  Key key;
  End Placed::*end;
  double sps::StationValues::*value;

  double of(const Placed& placed) const { return (placed.*end).values.*value; }
};

/// What planning needs to know of a survey.
struct Outline {
  struct Trace {
    Ends ends;
    double source_elevation = 0;
    double receiver_elevation = 0;
  };

  std::vector<Trace> traces;   ///< all along it, in the order of shooting
  bool has_midpoints = false;  ///< or else those are only stations
  std::vector<Detail> details;
  bool has_station_numbers = false;
  std::string distance_unit;
};

/// Safe on any thread.
class Survey : public Interface {
 public:
  virtual Outline outline() const = 0;
  /// Throws Unplaced, or another DataError if the tables contradict themselves.
  virtual Placed place(const TraceHeader& header) const = 0;
  /// Throws DataError if the gather as a whole lacks what `place` needs.
  virtual void admit(const Gather& /*gather*/) const {}
};

std::unique_ptr<Survey> sps_survey(sps::Cards cards, Notes& notes);
/// From the parameters `navigation` and `streamer`.
std::unique_ptr<Survey> towed_survey(Plan& plan);

}  // namespace gatherflow::survey
