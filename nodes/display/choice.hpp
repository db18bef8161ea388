// Which gathers a plot draws, and how they reach the end of the run.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "drawing/section.hpp"
#include "gatherflow/node.hpp"
#include "gatherflow/parameter.hpp"

namespace gatherflow::display {

/// One gather, or a run of them that is drawn as one section.
struct Scene {
  std::string title;                          ///< "cdp 1010"; empty for a run
  std::vector<drawing::GatherSource> inputs;  ///< they read the spools
};

/// The `where` parameter: conditions on headers, all of which a trace must meet.
class TraceFilter {
 public:
  explicit TraceFilter(const Plan& plan);

  bool empty() const { return conditions_.empty(); }
  Gather apply(const Gather& gather) const;

 private:
  struct Condition {
    Key key;
    std::vector<std::array<double, 2>> ranges;
  };

  std::vector<Condition> conditions_;
};

/// Spools the gathers that may be drawn. A step cannot know its place in a split or resumed run, so
/// the last word is had in `scenes`, which finds the same gathers however the run went.
class Choice {
 public:
  /// `gathers`, `where` and `slice`.
  static std::vector<Parameter> parameters();

  explicit Choice(Plan& plan);

  void keep(Step& step) const;
  /// A few gathers are a scene each, and more are one. Empty if no trace was chosen.
  std::vector<Scene> scenes(Finish& finish) const;

 private:
  enum class Rule : std::uint8_t { fullest, numbered, all };

  bool may_be_fullest(std::uint64_t fold, std::uint64_t index) const;
  bool is_chosen(std::uint64_t record, std::uint64_t fold) const;
  Scene scene_of(Finish& finish, std::optional<std::uint64_t> only_record) const;

  TraceFilter filter_;
  std::optional<double> slice_;
  Rule rule_ = Rule::all;
  std::vector<std::uint64_t> numbers_;  // from 0, ascending
  std::vector<Key> gather_keys_;
  std::vector<Output> spools_;  // one for each input

  // The fullest gather so far. It only spares the spool, and has no say in the result, since a
  // process takes its parts of a run in order.
  mutable std::mutex mutex_;
  mutable std::uint64_t best_fold_ = 0;
  mutable std::uint64_t best_index_ = 0;
};

}  // namespace gatherflow::display
