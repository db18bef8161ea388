// Fits each new atom together with the earlier one that it overlaps most.
//
// Two close wavelets look like one, so a greedy pursuit puts an atom between them and then spends
// more on its error. Here the pair is refined by the method of Levenberg and Marquardt from two
// starts: as it is, and as the earlier atom split in two. The better result replaces both.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "decompose/numerics/atom_search.hpp"

namespace gatherflow::decomposition {

class JointFit {
 public:
  JointFit(AtomSearch& search, Residual& residual) : search_(search), residual_(residual) {}

  /// Takes one more atom from the residual, and may change one of `atoms`, which are all that it
  /// has taken so far. They have a sample interval of 1.
  void add_atom(std::vector<Atom>& atoms);

 private:
  std::optional<std::size_t> partner_of(const Term& term) const;

  AtomSearch& search_;
  Residual& residual_;
  std::vector<Term> terms_;
};

}  // namespace gatherflow::decomposition
