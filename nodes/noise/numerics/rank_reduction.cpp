// Damped rank reduction with a frequency in each lane. In place of a whole singular value
// decomposition, a few vectors are turned towards the leading ones by subspace iteration.
#include <algorithm>
#include <cmath>
#include <vector>

#include "noise/numerics/slices.hpp"
#include "numerics/simd/lane_rows.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise/numerics/rank_reduction.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "numerics/simd/bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gatherflow::HWY_NAMESPACE {
namespace {

// Element (i, j) of the block Hankel matrix is trace down[i] + across[j].
struct Hankel {
  explicit Hankel(noise::Shape shape)
      : down(offsets({shape[0] / 2 + 1, shape[1] / 2 + 1}, shape[0])),
        across(offsets({(shape[0] + 1) / 2, (shape[1] + 1) / 2}, shape[0])),
        shares(shape[0] * shape[1]) {
    for (const std::size_t i : down) {
      for (const std::size_t j : across) ++shares[i + j];
    }
    for (float& share : shares) share = 1 / share;
  }

  static std::vector<std::size_t> offsets(noise::Shape block, std::size_t line) {
    std::vector<std::size_t> all_of_them;
    for (std::size_t i = 0; i < block[0] * block[1]; ++i)
      all_of_them.push_back(i / block[0] * line + i % block[0]);
    return all_of_them;
  }

  std::vector<std::size_t> down;
  std::vector<std::size_t> across;
  std::vector<float> shares;  ///< of each element in its trace's mean
};

// An even number of vectors, one after another.
struct Vectors {
  float* rows;
  std::size_t length;
  std::size_t count;

  float* operator[](std::size_t k) const { return rows + k * length * row_floats; }

  Row inner(std::size_t a, std::size_t b) const {  // aᴴ b
    Row sum = zero();
    for (std::size_t i = 0; i < length; ++i)
      sum = add(sum, mul_conj(load((*this)[b], i), load((*this)[a], i)));
    return sum;
  }
};

// to[i] = Σ x[outer[i] + inner[j]] · conj(from[j]). So H V is that of conj(V), and the other way
// round it gives the rows of Uᴴ H.
void multiply(const float* x, std::span<const std::size_t> outer,
              std::span<const std::size_t> inner, const Vectors& from, const Vectors& to) {
  for (std::size_t k = 0; k < from.count; k += 2) {
    for (std::size_t i = 0; i < outer.size(); ++i) {
      Row first = zero();
      Row second = zero();
      for (std::size_t j = 0; j < inner.size(); ++j) {
        Row element = load(x, outer[i] + inner[j]);
        first = mul_conj_add(element, load(from[k], j), first);
        second = mul_conj_add(element, load(from[k + 1], j), second);
      }
      store(first, to[k], i);
      store(second, to[k + 1], i);
    }
  }
}

// A vector that the earlier ones all but hold becomes zero, since its rest would be rounding.
void orthonormalize(const Vectors& q) {
  constexpr float least_rest = 1e-7F;
  for (std::size_t k = 0; k < q.count; ++k) {
    Real before = q.inner(k, k).re;
    for (std::size_t earlier = 0; earlier < k; ++earlier) {
      Row part = q.inner(earlier, k);
      for (std::size_t i = 0; i < q.length; ++i)
        store(sub(load(q[k], i), mul(part, load(q[earlier], i))), q[k], i);
    }
    Real rest = q.inner(k, k).re;
    Real factor = hn::IfThenElseZero(rest > hn::MulAdd(all(least_rest), before, all(1e-30F)),
                                     all(1.0F) / hn::Sqrt(rest));
    for (std::size_t i = 0; i < q.length; ++i) store(scale(factor, load(q[k], i)), q[k], i);
  }
}

void rotate(const Vectors& v, std::size_t a, std::size_t b, Real cosine, Row sine) {
  for (std::size_t i = 0; i < v.length; ++i) {
    Row x = load(v[a], i);
    Row y = load(v[b], i);
    store(sub(scale(cosine, x), mul_conj(y, sine)), v[a], i);
    store(mul_add(x, sine, scale(cosine, y)), v[b], i);
  }
}

// A sweep of Jacobi's rotations makes the vectors of `b` more nearly orthogonal. Those of `q` turn
// with them, which keeps Σ q bᵀ.
void sweep(const Vectors& b, const Vectors& q, std::span<Real> powers) {
  for (std::size_t k = 0; k < b.count; ++k) powers[k] = b.inner(k, k).re;
  for (std::size_t j = 0; j < b.count; ++j) {
    for (std::size_t k = j + 1; k < b.count; ++k) {
      Row cross = b.inner(j, k);
      Real half = all(0.5F) * (powers[k] - powers[j]);
      Real root = hn::Sqrt(hn::MulAdd(half, half, norm(cross))) + all(1e-18F);
      Real slope = all(1.0F) / (half + hn::CopySign(root, half));  // the tangent, over |cross|
      Real moved = slope * norm(cross);
      Real cosine = all(1.0F) / hn::Sqrt(hn::MulAdd(slope, moved, all(1.0F)));
      Row sine = scale(cosine * slope, cross);
      rotate(b, j, k, cosine, sine);
      rotate(q, j, k, cosine, conj(sine));
      powers[j] -= moved;
      powers[k] += moved;
    }
  }
}

// The greatest of the powers that have `rank` others above them.
Real power_after(std::span<const Real> powers, std::size_t rank) {
  Real found = hn::Zero(tag);
  for (Real power : powers) {
    Real at_least = hn::Zero(tag);
    for (Real other : powers) at_least += hn::IfThenElseZero(other >= power, all(1.0F));
    found = hn::Max(found, hn::IfThenElseZero(at_least > all(static_cast<float>(rank)), power));
  }
  return found;
}

// H ≈ Σ q bᵀ, where q are singular vectors and |b|² the `powers`.
void decompose(const Hankel& hankel, const float* x, const Vectors& q, const Vectors& b,
               std::span<Real> powers) {
  constexpr int iterations = 2;  // singular values in the noise need more, but count for little
  constexpr int sweeps = 3;
  for (std::size_t k = 0; k < q.count; ++k) {
    // Neighbouring columns tell dips apart that evenly spaced ones would alias; far ones see more.
    const std::size_t far = std::min(k * k * b.length / (q.count * q.count), b.length - q.count);
    const std::size_t column = b.length < q.count ? std::min(k, b.length - 1) : k + far;
    for (std::size_t i = 0; i < q.length; ++i)
      store(load(x, hankel.down[i] + hankel.across[column]), q[k], i);
  }
  for (int i = 0; i < iterations; ++i) {
    orthonormalize(q);
    multiply(x, hankel.across, hankel.down, q, b);
    orthonormalize(b);
    multiply(x, hankel.down, hankel.across, b, q);
  }
  orthonormalize(q);
  multiply(x, hankel.across, hankel.down, q, b);
  for (int i = 0; i < sweeps; ++i) sweep(b, q, powers);
}

void reduce_slice(const Hankel& hankel, std::size_t rank, Real noise, std::span<Bins> slice,
                  std::size_t lane) {
  constexpr std::size_t usual_vectors = 6;  // the most dips that are kept unless `rank` says
  constexpr float edge_share = 0.85F;       // of the noise's greatest singular value, squared
  const std::size_t down = hankel.down.size();
  const std::size_t across = hankel.across.size();
  const std::size_t count = rank == 0 ? usual_vectors : round_up(rank + 2, 2);
  float* x = scratch_rows(2 * slice.size() + count * (down + across));
  float* sums = x + slice.size() * row_floats;
  const Vectors q{sums + slice.size() * row_floats, down, count};
  const Vectors b{q[count], across, count};
  std::array<Real, noise::most_rank + 2> room{};
  const std::span<Real> powers = std::span(room).first(count);

  // Powers of powers would leave the range of floats, so each lane is scaled to unit energy.
  Real energy = energy_of(slice, lane);
  Real size = hn::Sqrt(energy);
  for (std::size_t i = 0; i < slice.size(); ++i)
    store(scale(all(1.0F) / size, load(slice[i], lane)), x, i);
  decompose(hankel, x, q, b, powers);

  const auto edge = static_cast<float>(std::pow(std::sqrt(down) + std::sqrt(across), 2));
  Real damping = rank > 0 ? power_after(powers, rank) : all(edge_share * edge) * noise / energy;
  std::fill_n(sums, slice.size() * row_floats, 0.0F);
  for (std::size_t k = 0; k < count; ++k) {
    Real share = hn::Min(damping / (hn::Abs(powers[k]) + all(1e-30F)), all(1.0F));
    Real gain = size * hn::NegMulAdd(share, share, all(1.0F));
    if (hn::AllTrue(tag, gain == hn::Zero(tag))) continue;
    for (std::size_t i = 0; i < down; ++i) {
      Row left = scale(gain, load(q[k], i));
      for (std::size_t j = 0; j < across; ++j) {
        const std::size_t trace = hankel.down[i] + hankel.across[j];
        store(mul_add(left, load(b[k], j), load(sums, trace)), sums, trace);
      }
    }
  }
  for (std::size_t i = 0; i < slice.size(); ++i)
    store(scale(all(hankel.shares[i]), load(sums, i)), slice[i], lane);
}

void rank_kernel(noise::Shape shape, std::size_t rank, const PerBin* noise, Panel<Bins> spectra) {
  const Hankel hankel(shape);
  for (std::size_t band = 0; band < spectra.rows(); ++band) {
    for (std::size_t lane = 0; lane < band_size; lane += lanes)
      reduce_slice(hankel, rank, rank > 0 ? hn::Zero(tag) : load(noise[band], lane), spectra[band],
                   lane);
  }
}

}  // namespace
}  // namespace gatherflow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gatherflow {

HWY_EXPORT(rank_kernel);

void noise::reduce_rank(Shape shape, std::size_t rank, const PerBin* noise, Panel<Bins> spectra) {
  HWY_DYNAMIC_DISPATCH(rank_kernel)(shape, rank, noise, spectra);
}

}  // namespace gatherflow
#endif
