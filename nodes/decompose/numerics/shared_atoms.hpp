// What a trace takes over from the decompositions of its neighbours.
//
// A pursuit's choices jump from one trace to the next, however alike the traces are. The mean of
// the neighbours' energies along the slopes does not.
#pragma once

#include <span>
#include <vector>

#include "gatherflow/methods/decompose.hpp"
#include "numerics/patches/along_slopes.hpp"

namespace gatherflow::decomposition {

/// Appends the atoms of one of the traces of `slopes`, each moved to where its event meets the
/// centre, and with its weight's share of its energy.
void share_atoms(const AlongSlopes& slopes, std::size_t trace, std::span<const Atom> atoms,
                 double dt, std::vector<Atom>& shared);

/// The weighted mean of a frequency that each of the traces has at each sample. Zeros do not count.
void share_frequencies(const AlongSlopes& slopes, std::span<const std::span<const float>> hertz,
                       std::span<float> mean);

}  // namespace gatherflow::decomposition
