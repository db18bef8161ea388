// Gives the traces of a gather their coordinates, offsets and bins.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <string_view>
#include <vector>

#include "survey/bins.hpp"
#include "survey/survey.hpp"

namespace gatherflow::survey {

class Locator {
 public:
  /// Describes the plan's output.
  explicit Locator(Plan& plan);

  Bins& bins() { return bins_; }
  const Bins& bins() const { return bins_; }

  /// Of the traces that have a place.
  std::vector<Ends> ends_in(const Gather& gather) const;
  Gather locate(const Gather& gather, Notes& notes) const;

 private:
  struct Found {
    std::size_t trace;
    std::optional<Placed> placed;  ///< nothing if it stays as it is
  };

  using Doubts = std::set<std::string_view>;

  std::vector<Found> find_places(const Gather& gather, Notes* notes) const;
  Placed place_of(const TraceHeader& header) const;
  void set_numbers(const Placed& placed, TraceHeader& header, Doubts& doubts) const;
  void describe(Stream& stream) const;

  std::unique_ptr<Survey> survey_;
  Outline outline_;
  Bins bins_;
  bool is_towed_;
  bool drops_;
};

}  // namespace gatherflow::survey
