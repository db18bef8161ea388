// Stores that an earlier attempt left where this one does not look: in another scratch folder, or
// of a pass that the flow no longer has. Both lists are as `Ledger::paths`.
#pragma once

#include <string>
#include <vector>

namespace gatherflow {

/// Moves each file to where its like is now. A file that is open there stays the same file.
void fetch_strays(const std::vector<std::string>& before, const std::vector<std::string>& now);

void remove_strays(const std::vector<std::string>& before, const std::vector<std::string>& now);

}  // namespace gatherflow
