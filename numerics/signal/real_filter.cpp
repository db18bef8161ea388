#include "numerics/signal/real_filter.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "numerics/simd/scratch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numerics/signal/real_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/lane_fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// Where the vector that starts at sample `first` lies. `edge` stands in for the trace's last,
// partial vector, and after that for all the padding.
template <class Sample>
HWY_INLINE Sample* vector_at(std::span<Sample> trace, std::size_t first, float* edge) {
  if (first + lanes <= trace.size()) return trace.data() + first;
  return first < trace.size() ? edge : edge + lanes;
}

HWY_INLINE void transform_down(const filters::RealFilter::Plan& plan, std::span<const float> trace,
                               float* rows) {
  const std::size_t count = plan.down->size();
  const std::complex<float>* twist = plan.twist.data();
  const float* twiddles = plan.twiddles.data();
  std::array<float, 2 * lanes> edge{};
  std::ranges::copy(trace.last(trace.size() % lanes), edge.begin());
  const auto twisted = [&](std::size_t row) HWY_ATTR {
    return mul({hn::LoadU(tag, vector_at(trace, row * lanes, edge.data())),
                hn::LoadU(tag, vector_at(trace, (count + row) * lanes, edge.data()))},
               all(twist[row]));
  };
  with_butterflies(plan.down->first_pass(), [&](auto pass) HWY_ATTR {
    for (std::size_t row = 0; row < pass.stride; ++row) {
      const auto leg_of = [&](std::size_t leg)
                              HWY_ATTR { return twisted(row + leg * pass.stride); };
      pass.put(pass.split(make_legs<decltype(pass)::radix>(leg_of), row), rows, row);
    }
  });
  split_rows(plan.down->later_passes(), rows, 0, count);
  for (std::size_t row = 0; row < count; row += leaf) {
    Legs<leaf> terms = dft(load_legs<leaf>(rows, row));
    const auto turned = [&](std::size_t i)
                            HWY_ATTR { return mul(terms[i], load(twiddles, row + i)); };
    store_legs(make_legs<leaf>(turned), rows, row);
  }
}

// The adjoint of `transform_down`.
HWY_INLINE void transform_up(const filters::RealFilter::Plan& plan, float* rows,
                             std::span<float> trace) {
  const std::size_t count = plan.down->size();
  const std::complex<float>* twist = plan.twist.data();
  const float* twiddles = plan.twiddles.data();
  for (std::size_t row = 0; row < count; row += leaf) {
    const auto turned = [&](std::size_t i) HWY_ATTR {
      return mul_conj(load(rows, row + i), load(twiddles, row + i));
    };
    store_legs(undo_dft(make_legs<leaf>(turned)), rows, row);
  }
  join_rows(plan.down->later_passes(), rows, 0, count);
  std::array<float, 2 * lanes> edge{};
  const auto untwist = [&](Row value, std::size_t row) HWY_ATTR {
    Row halves = mul_conj(value, all(twist[row]));
    hn::StoreU(halves.re, tag, vector_at(trace, row * lanes, edge.data()));
    hn::StoreU(halves.im, tag, vector_at(trace, (count + row) * lanes, edge.data()));
    return halves;
  };
  with_butterflies(plan.down->first_pass(), [&](auto pass) HWY_ATTR {
    for (std::size_t row = 0; row < pass.stride; ++row) {
      auto legs = pass.join(pass.get(rows, row), row);
      make_legs<decltype(pass)::radix>(
          [&](std::size_t leg) HWY_ATTR { return untwist(legs[leg], row + leg * pass.stride); });
    }
  });
  const std::span<float> rest = trace.last(trace.size() % lanes);
  std::copy_n(edge.begin(), rest.size(), rest.begin());
}

// Transforms down a square of rows, applies the response, and transforms back.
template <class Weigh, std::size_t Lanes = lanes>
HWY_INLINE void filter_square(const LaneFft& widest, const Weigh& weigh, float* square) {
  if constexpr (Lanes == most_lanes) {
    filter_rows(widest, square, weigh);
  } else if constexpr (Lanes == 1) {
    store(weigh(load(square, 0), 0), square, 0);
  } else {
    Legs<Lanes> terms = dft(load_legs<Lanes>(square, 0));
    auto weighed = [&](std::size_t i) HWY_ATTR { return weigh(terms[i], i); };
    store_legs(undo_dft(make_legs<Lanes>(weighed)), square, 0);
  }
}

HWY_FLATTEN void real_filter_kernel(const filters::RealFilter::Plan& plan,
                                    std::span<const float> trace, std::span<float> out) {
  const std::size_t padded = plan.response.size() / lanes;
  thread_local Scratch<float> scratch;
  float* rows = scratch.room((padded + lanes) * row_floats).data();
  float* square = rows + padded * row_floats;

  transform_down(plan, trace, rows);
  for (std::size_t i = plan.down->size(); i < padded; ++i) store(zero(), rows, i);
  for (std::size_t i = 0; i < padded; i += lanes) {
    transpose(rows + i * row_floats, square);
    const float* re = &plan.response[i * lanes];
    if (plan.quadrature.empty()) {
      const auto weigh = [=](Row term, std::size_t row)
                             HWY_ATTR { return scale(hn::Load(tag, re + row * lanes), term); };
      filter_square(*plan.across, weigh, square);
    } else {
      const float* im = &plan.quadrature[i * lanes];
      const auto weigh = [=](Row term, std::size_t row) HWY_ATTR {
        return mul({hn::Load(tag, re + row * lanes), hn::Load(tag, im + row * lanes)}, term);
      };
      filter_square(*plan.across, weigh, square);
    }
    transpose(square, rows + i * row_floats);
  }
  transform_up(plan, rows, out);
}

filters::RealFilter::Kernel choose_real_filter() { return real_filter_kernel; }

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(choose_real_filter);

static filters::RealFilter::Kernel fastest_real_filter() {
  return HWY_DYNAMIC_DISPATCH(choose_real_filter)();
}

filters::RealFilter::RealFilter(const std::function<double(double)>& response, double radians,
                                std::size_t least)
    : kernel_(fastest_real_filter()) {
  // One size for all vector widths, so that they agree to within rounding.
  const std::size_t size = LaneFft::size_for(
      std::max((least + 1) / 2, 2 * LaneFft::leaf * most_lanes), LaneFft::leaf * most_lanes);
  const std::size_t lanes = vector_lanes();
  const std::size_t rows = size / lanes;
  plan_.down = &LaneFft::of(rows);
  plan_.across = &LaneFft::of(most_lanes);
  plan_.twiddles.resize(2 * size);
  plan_.response.resize(round_up(rows, lanes) * lanes);
  if (radians != 0) plan_.quadrature.resize(plan_.response.size());

  const auto root = [&](double power) {
    return std::complex<float>(std::polar(1.0, 2 * std::numbers::pi * power / size));
  };
  for (std::size_t row = 0; row < rows; ++row) {
    const std::size_t low = plan_.down->term_in_row(row);
    plan_.twist.push_back(root(0.25 * row * lanes));
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const std::complex<float> twiddle = root((0.25 - low) * lane);
      plan_.twiddles[2 * row * lanes + lane] = twiddle.real();
      plan_.twiddles[(2 * row + 1) * lanes + lane] = twiddle.imag();

      // In a transposed square, this row is a lane and this lane is a row.
      const std::size_t high = lanes == most_lanes ? plan_.across->term_in_row(lane) : lane;
      const double cycles = (static_cast<double>(low + rows * high) - 0.25) / size;
      const double signed_cycles = cycles - std::round(cycles);
      const double gain = response(std::abs(signed_cycles)) / size;
      const std::size_t at = (row - row % lanes + lane) * lanes + row % lanes;
      plan_.response[at] = static_cast<float>(gain * std::cos(radians));
      if (radians == 0) continue;
      plan_.quadrature[at] =
          static_cast<float>(gain * std::sin(signed_cycles < 0 ? -radians : radians));
    }
  }
}

}  // namespace gatherflow
#endif
