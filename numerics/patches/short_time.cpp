#include "gatherflow/numerics/short_time.hpp"

#include <algorithm>
#include <stdexcept>

#include "gatherflow/numerics/tapers.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "numerics/patches/frame_transform.hpp"
#include "numerics/simd/bin_kernels.hpp"

namespace gatherflow {
namespace {

// These go through a frame together, so that they read or write each band in one piece.
constexpr std::size_t traces_a_task = 16;

}  // namespace

ShortTimeTransform::ShortTimeTransform(std::size_t samples, std::size_t length)
    : samples_(samples), fft_(fast_fft_size(std::min(samples, length))) {
  const std::size_t hop = fft_.size() / 2;
  tapers_ = Matrix<float>(std::max<std::size_t>(2, (samples + hop - 1) / hop) - 1, 2 * hop);
  for (std::size_t i = 0; i < 2 * hop; ++i) {
    const auto sine = static_cast<float>(sine_taper(std::min(i, 2 * hop - 1 - i) + 0.5, hop));
    for (std::size_t frame = 0; frame < frames(); ++frame) {
      tapers_[frame][i] = frame == (i < hop ? 0 : frames() - 1) ? 1 : sine;
    }
  }
}

void ShortTimeTransform::require_shapes(const FxSpectra& spectra, Panel<const float> traces) const {
  if (spectra.signals() != traces.rows() || spectra.bins() != bin(frames(), 0) ||
      (traces.rows() > 0 && traces.columns() != samples_)) {
    throw std::invalid_argument("the traces or the spectra are not of the planned shape");
  }
}

FxSpectra ShortTimeTransform::forward(Panel<const float> traces, float gain) const {
  FxSpectra spectra = FxSpectra::uninitialized(traces.rows(), bin(frames(), 0), band_size);
  require_shapes(spectra, traces);
  const Panel<Bins> out = spectra.panel();
  const std::size_t hop = length() / 2;
  parallel_for_blocks(traces.rows(), traces_a_task, [&](std::size_t begin, std::size_t end) {
    Matrix<float> padded(end - begin, (frames() + 1) * hop);
    FrameTransform transform(fft_);
    const std::span<float> signal = transform.signal();
    for (std::size_t row = begin; row < end; ++row)
      scale(traces[row], gain, padded[row - begin].first(samples_));
    for (std::size_t frame = 0; frame < frames(); ++frame) {
      for (std::size_t row = begin; row < end; ++row) {
        multiply(padded[row - begin].subspan(frame * hop, length()), tapers_[frame], signal);
        transform.forward(column_of(out.rows_between(frame * bands(), (frame + 1) * bands()), row));
      }
    }
  });
  return spectra;
}

void ShortTimeTransform::inverse(const FxSpectra& spectra, Panel<float> traces) const {
  require_shapes(spectra, traces);
  const Panel<const Bins> in = spectra.panel();
  const std::size_t hop = length() / 2;
  parallel_for_blocks(traces.rows(), traces_a_task, [&](std::size_t begin, std::size_t end) {
    Matrix<float> padded(end - begin, (frames() + 1) * hop);
    FrameTransform transform(fft_);
    const std::span<float> signal = transform.signal();
    for (std::size_t frame = 0; frame < frames(); ++frame) {
      for (std::size_t row = begin; row < end; ++row) {
        transform.inverse(column_of(in.rows_between(frame * bands(), (frame + 1) * bands()), row));
        multiply(signal, tapers_[frame], signal);
        const std::span<float> part = padded[row - begin].subspan(frame * hop, length());
        add_scaled(part, 1.0F / length(), signal, part);
      }
    }
    for (std::size_t row = begin; row < end; ++row)
      std::ranges::copy(padded[row - begin].first(samples_), traces[row].begin());
  });
}

}  // namespace gatherflow
