#include "formats/header_watch.hpp"

#include <optional>
#include <utility>

#include "core/scalars.hpp"

namespace gatherflow {

std::vector<std::string> HeaderWatch::see(const TraceHeader& header, const Layout& layout,
                                          const ReadOptions& options) {
  std::vector<std::string> doubts;
  const auto raise = [&](bool& seen, std::optional<std::string> doubt) {
    if (doubt && !std::exchange(seen, true)) doubts.push_back(std::move(*doubt));
  };
  if (!saw_auxiliary_ && !layout.is_recorded() && header.is_auxiliary()) {
    raise(saw_auxiliary_,
          "it has auxiliary or dummy traces (trid 3 to 10, 18 to 21), which pass unchanged and "
          "take no part in sums and fits; if they are data, add a headers node with "
          "set = { trid = 1 }");
  }
  if (!saw_junk_scalar_) raise(saw_junk_scalar_, doubt_about_scalars(header));
  if (!saw_junk_weighting_)
    raise(saw_junk_weighting_, doubt_about_weighting(layout, options, header));
  return doubts;
}

}  // namespace gatherflow
