#include "display/time_slice.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gatherflow::display {
namespace {

constexpr float no_sample = std::numeric_limits<float>::quiet_NaN();

// The regular grid that one header's values lie on.
class SliceGrid {
 public:
  explicit SliceGrid(Key key) : key_(key) {}

  void see(const TraceHeader& header) {
    const double value = header.get(key_);
    if (low_ <= high_) {
      for (const double other : {latest_, low_, high_}) {
        if (value != other) step_ = std::min(step_, std::abs(value - other));
      }
    }
    latest_ = value;
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
  }

  double size() const { return std::round((high_ - low_) / step()) + 1; }
  double step() const { return high_ > low_ ? step_ : 1; }
  double at(double cell) const { return low_ + cell * step(); }
  std::size_t cell_of(const TraceHeader& header) const {
    return std::lround((header.get(key_) - low_) / step());
  }

  // A whole factor puts as many lines of a regular survey in each cell.
  void coarsen_to(double most) { step_ *= std::ceil(size() / std::max(most, 2.0)); }

  drawing::Axis axis(const Stream& stream) const {
    return {.label = drawing::header_label(key_, stream),
            .first = at(-0.5),
            .last = at(size() - 0.5),
            .whole = key_.scale == Key::Scale::none};
  }

 private:
  Key key_;
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = -std::numeric_limits<double>::infinity();
  double step_ = std::numeric_limits<double>::infinity();
  double latest_ = 0;
};

}  // namespace

Gather samples_at(const Gather& gather, double time) {
  constexpr double rounding = 1e-6;
  const double last = static_cast<double>(gather.sample_count()) - 1;
  MutableGather slice = MutableGather::like(gather, 1, gather.dt());
  slice.attach({});
  for (std::size_t i = 0; i < gather.trace_count(); ++i) {
    const double index = (time - gather.header(i).start_time()) / gather.dt();
    const double inside = std::clamp(index, 0.0, last);
    const std::span<const float> trace = gather.trace(i);
    const double value =
        std::lerp(trace[std::floor(inside)], trace[std::ceil(inside)], inside - std::floor(inside));
    slice.trace(i)[0] = std::abs(index - inside) > rounding ? no_sample : static_cast<float>(value);
  }
  return slice;
}

drawing::Section make_slice(const drawing::GatherSource& source, const Stream& stream, Key x,
                            Key y) {
  constexpr double most_cells = 1500;  // along a side
  SliceGrid across(x);
  SliceGrid up(y);
  double traces = 0;
  const auto survey = [&](const Gather& gather) {
    for (const TraceHeader& header : gather.headers()) {
      across.see(header);
      up.see(header);
      ++traces;
    }
  };
  drawing::GatherSource drawn = drawing::without_auxiliary(source);
  drawn(survey);
  if (traces == 0) {
    drawn = source;
    drawn(survey);
  }
  // Scattered places, as of coordinates, would leave a fine grid nearly empty.
  const bool scattered = across.size() * up.size() > 8 * traces;
  for (SliceGrid* grid : {&across, &up}) {
    grid->coarsen_to(std::min(most_cells, scattered ? std::sqrt(traces) : most_cells));
  }

  drawing::Section slice{.traces = Matrix<float>(across.size(), up.size()),
                         .start = up.at(0),
                         .step = up.step(),
                         .x = across.axis(stream),
                         .y = up.axis(stream)};
  std::swap(slice.y.first, slice.y.last);
  for (std::size_t i = 0; i < slice.traces.rows(); ++i) slice.positions.push_back(across.at(i));

  std::ranges::fill(slice.traces.values(), no_sample);
  Matrix<std::uint32_t> counts(slice.traces.rows(), slice.traces.columns());
  drawn([&](const Gather& gather) {
    for (std::size_t i = 0; i < gather.trace_count(); ++i) {
      const float value = gather.trace(i)[0];
      if (!std::isfinite(value)) continue;
      const std::size_t row = across.cell_of(gather.header(i));
      const std::size_t column = up.cell_of(gather.header(i));
      const auto count = static_cast<float>(++counts[row][column]);
      float& mean = slice.traces[row][column];
      mean = count == 1 ? value : mean + (value - mean) / count;
    }
  });
  return slice;
}

}  // namespace gatherflow::display
