#include "support/surveys.hpp"

#include <cmath>

namespace gatherflow::test {

MapPoint Layout::centre(std::size_t bin) const {
  const std::size_t line = bin / crosslines;
  return origin + spacing * direction *
                      MapPoint(static_cast<double>(bin % crosslines), static_cast<double>(line));
}

MutableGather shoot(const Layout& layout,
                    const std::function<double(MapPoint, MapPoint, double)>& value) {
  const std::size_t fold = layout.half_spans.size();
  MutableGather gather(layout.inlines * layout.crosslines * fold, layout.samples, layout.dt);
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    const auto bin = static_cast<int>(i / fold);
    const MapPoint source = layout.centre(bin) - layout.half_spans[i % fold];
    const MapPoint receiver = layout.centre(bin) + layout.half_spans[i % fold];
    TraceHeader& header = gather.header(i);
    header.set_raw(keys::trid, 1);
    header.set_raw(keys::cdp, bin + 1);
    if (layout.inlines > 1) {
      header.set_raw(keys::iline, bin / static_cast<int>(layout.crosslines) + 1);
      header.set_raw(keys::xline, bin % static_cast<int>(layout.crosslines) + 1);
    }
    header.set_raw(keys::scalco, -100);
    const auto put = [&](Key key, double metres) {
      header.set(key, std::round(100 * metres) / 100);
    };
    put(keys::sx, source.real());
    put(keys::sy, source.imag());
    put(keys::gx, receiver.real());
    put(keys::gy, receiver.imag());
    header.set(keys::offset, std::round(std::abs(receiver - source)));
    header.set_start_time(layout.start);
    const std::span<float> trace = gather.trace(i);
    for (std::size_t j = 0; j < trace.size(); ++j)
      trace[j] = static_cast<float>(value(source, receiver, layout.time(j)));
  }
  return gather;
}

}  // namespace gatherflow::test
