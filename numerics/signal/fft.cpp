#include "gatherflow/numerics/fft.hpp"

#include <fftw3.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <numeric>
#include <stdexcept>

namespace gatherflow {
namespace {

// FFTW's planner is not thread-safe; running a plan is.
std::recursive_mutex& planner_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

fftwf_complex* to_fftw(const Complex* values) {
  return reinterpret_cast<fftwf_complex*>(const_cast<Complex*>(values));
}

void require_aligned(const void* in, const void* out) {
  for (const void* array : {in, out}) {
    if (reinterpret_cast<std::uintptr_t>(array) % 16 != 0) {
      throw std::invalid_argument("an array given to the FFT is not aligned to 16 bytes");
    }
  }
}

FftBatch packed(FftBatch batch, std::size_t size) {
  if (batch.distance == 0) batch.distance = size * batch.stride;
  return batch;
}

}  // namespace

// The plans for one shape and layout, each made when it is first needed.
class FftPlans {
 public:
  enum Kind { real_forward, real_inverse, forward, inverse, forward_in_place, inverse_in_place };

  FftPlans(const std::vector<std::size_t>& shape, FftBatch signals, FftBatch spectra)
      : shape_(shape.begin(), shape.end()), signals_(signals), spectra_(spectra) {}
  FftPlans(const FftPlans&) = delete;
  FftPlans(FftPlans&&) = delete;
  FftPlans& operator=(const FftPlans&) = delete;
  FftPlans& operator=(FftPlans&&) = delete;

  ~FftPlans() {
    const std::scoped_lock lock(planner_mutex());
    for (const auto& plan : plans_) fftwf_destroy_plan(plan);
  }

  static std::shared_ptr<FftPlans> shared(const std::vector<std::size_t>& shape, FftBatch signals,
                                          FftBatch spectra) {
    // It bounds the memory where every gather has another shape.
    constexpr std::size_t most_kept = 1024;
    std::vector<std::size_t> key = shape;
    key.insert(key.end(),
               {signals.count, signals.stride, signals.distance, spectra.stride, spectra.distance});
    const std::scoped_lock lock(planner_mutex());
    static std::map<std::vector<std::size_t>, std::shared_ptr<FftPlans>> kept;
    if (kept.size() >= most_kept) kept.clear();
    auto& plans = kept[key];
    if (!plans) plans = std::make_shared<FftPlans>(shape, signals, spectra);
    return plans;
  }

  // Estimating touches neither array, so the caller's own serve for planning.
  fftwf_plan get(Kind kind, const void* in, void* out) {
    require_aligned(in, out);
    std::atomic<fftwf_plan>& plan = plans_[kind];
    if (plan == nullptr) {
      const std::scoped_lock lock(planner_mutex());
      if (plan == nullptr) plan = make(kind, const_cast<void*>(in), out);
      if (plan == nullptr) throw std::invalid_argument("FFTW cannot plan this transform");
    }
    return plan;
  }

 private:
  fftwf_plan make(Kind kind, void* in, void* out) const {
    const bool is_forward = kind == real_forward || kind == forward || kind == forward_in_place;
    const FftBatch& from = is_forward ? signals_ : spectra_;
    const FftBatch& to = is_forward ? spectra_ : signals_;
    const auto plan_with = [&](auto planner, auto* source, auto* target, auto... sign) {
      return planner(
          static_cast<int>(shape_.size()), shape_.data(), static_cast<int>(signals_.count), source,
          nullptr, static_cast<int>(from.stride), static_cast<int>(from.distance), target, nullptr,
          static_cast<int>(to.stride), static_cast<int>(to.distance), sign..., FFTW_ESTIMATE);
    };
    auto* complex_in = static_cast<fftwf_complex*>(in);
    auto* complex_out = static_cast<fftwf_complex*>(out);
    if (kind == real_forward) {
      return plan_with(fftwf_plan_many_dft_r2c, static_cast<float*>(in), complex_out);
    }
    if (kind == real_inverse) {
      return plan_with(fftwf_plan_many_dft_c2r, complex_in, static_cast<float*>(out));
    }
    return plan_with(fftwf_plan_many_dft, complex_in, complex_out,
                     is_forward ? FFTW_FORWARD : FFTW_BACKWARD);
  }

  std::vector<int> shape_;
  FftBatch signals_;
  FftBatch spectra_;
  std::array<std::atomic<fftwf_plan>, inverse_in_place + 1> plans_{};
};

std::size_t fast_fft_size(std::size_t at_least) {
  for (std::size_t size = std::max<std::size_t>(2, at_least + at_least % 2);; size += 2) {
    std::size_t rest = size;
    for (const std::size_t factor : {2U, 3U, 5U}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return size;
  }
}

RealFft::RealFft(std::size_t size, FftBatch signals, FftBatch spectra)
    : size_(size),
      plans_(FftPlans::shared({size}, packed(signals, size), packed(spectra, bins()))) {}

void RealFft::forward(const float* signal, Complex* spectrum) const {
  fftwf_execute_dft_r2c(plans_->get(FftPlans::real_forward, signal, spectrum),
                        const_cast<float*>(signal), to_fftw(spectrum));
}

void RealFft::inverse(Complex* spectrum, float* signal) const {
  fftwf_execute_dft_c2r(plans_->get(FftPlans::real_inverse, spectrum, signal), to_fftw(spectrum),
                        signal);
}

ComplexFft::ComplexFft(const std::vector<std::size_t>& shape, FftBatch batch) {
  batch = packed(batch, std::reduce(shape.begin(), shape.end(), std::size_t{1}, std::multiplies()));
  plans_ = FftPlans::shared(shape, batch, batch);
}

void ComplexFft::forward(const Complex* in, Complex* out) const {
  const auto kind = in == out ? FftPlans::forward_in_place : FftPlans::forward;
  fftwf_execute_dft(plans_->get(kind, in, out), to_fftw(in), to_fftw(out));
}

void ComplexFft::inverse(const Complex* in, Complex* out) const {
  const auto kind = in == out ? FftPlans::inverse_in_place : FftPlans::inverse;
  fftwf_execute_dft(plans_->get(kind, in, out), to_fftw(in), to_fftw(out));
}

}  // namespace gatherflow
