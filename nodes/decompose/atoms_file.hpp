// The CSV file of atoms, in trace order.
#pragma once

#include <span>
#include <string>

#include "gatherflow/methods/decompose.hpp"
#include "gatherflow/node.hpp"

namespace gatherflow::decomposition {

/// A step cannot know how many traces came before it. So steps format the rows, in parallel, and
/// the end of the run puts each trace's number before them.
class AtomsFile {
 public:
  AtomsFile(Plan& plan, const std::string& path, AtomKind kind);

  /// The rows of one trace, without its number.
  std::string rows(std::span<const Atom> atoms, double start_time) const;
  /// Takes the rows of every trace of the step's gather.
  void add(Step& step, std::span<const std::string> rows) const;
  void finish(Finish& finish) const;

 private:
  AtomKind kind_;
  Output file_;
  Output spool_;
};

}  // namespace gatherflow::decomposition
