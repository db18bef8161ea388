// What is worth a warning in the trace headers of a file.
#pragma once

#include <string>
#include <vector>

#include "formats/layout.hpp"
#include "formats/trace_decoder.hpp"

namespace gatherflow {

/// Sees each header, and names each kind of doubt once.
class HeaderWatch {
 public:
  /// The doubts that this header is the first to raise.
  std::vector<std::string> see(const TraceHeader& header, const Layout& layout,
                               const ReadOptions& options);

 private:
  bool saw_auxiliary_ = false;
  bool saw_junk_scalar_ = false;
  bool saw_junk_weighting_ = false;
};

}  // namespace gatherflow
