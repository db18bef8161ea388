#include "radon/numerics/time_strips.hpp"

namespace gatherflow::radon {

TimeStrips::TimeStrips(const LaneSpectra& model, const Setup& setup)
    : fft_(model.bins()),
      count_(round_up(model.signals(), model.lanes()) / model.lanes()),
      block_floats_(model.block_floats()),
      lead_(setup.model_lead * model.bins() / setup.fft_size),
      dt_(1 / (setup.bin_hertz() * static_cast<double>(model.bins()))) {}

// Rows are scrambled, and run backwards in time.
std::size_t TimeStrips::time_of(std::size_t row) const {
  return (times() + lead_ - fft_.term_in_row(row)) % times();
}

void TimeStrips::for_each(const std::function<void(const Strip&, std::size_t)>& visit) const {
  parallel_for_rows(count_, times(), [&](std::size_t begin, std::size_t end) {
    const RowBuffer scratch(times());
    for (std::size_t i = begin; i < end; ++i) visit({fft_, block_floats_, scratch.rows()}, i);
  });
}

}  // namespace gatherflow::radon
