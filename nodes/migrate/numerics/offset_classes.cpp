#include "migrate/numerics/offset_classes.hpp"

#include <cmath>

namespace gatherflow::migrate {

// `label_of(offset, rank)` rises with both. The rank is that of the offset's middle trace.
template <class Label>
OffsetClasses::OffsetClasses(const OffsetCounts& counts, const Label& label_of) {
  double before = 0;
  double in_class = 0;
  double last_label = 0;
  for (const auto& [offset, traces] : counts) {
    const double label = std::floor(label_of(offset, before + traces / 2.0));
    if (before > 0 && label != last_label) {
      starts_.push_back(offset);
      means_.push_back(0);
      in_class = 0;
    }
    last_label = label;
    before += traces;
    in_class += traces;
    means_.back() += (offset - means_.back()) * traces / in_class;
  }
}

OffsetClasses OffsetClasses::evenly_filled(const OffsetCounts& counts, std::size_t classes) {
  double total = 0;
  for (const auto& [offset, traces] : counts) total += traces;
  return {counts, [&](std::int64_t /*offset*/, double rank) { return classes * rank / total; }};
}

OffsetClasses OffsetClasses::in_steps(const OffsetCounts& counts, double step) {
  return {counts, [&](std::int64_t offset, double /*rank*/) { return offset / step; }};
}

}  // namespace gatherflow::migrate
