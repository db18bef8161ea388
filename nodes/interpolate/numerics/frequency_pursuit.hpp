// Matching pursuit at one frequency; pursuit_reference.hpp has the plain version. Here the
// residual's correlations and its energy are updated through the Gram matrix. `scripts/benchmark
// interpolate` shows what the constants do to the rebuilt traces.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "gatherflow/numerics/vector_kernels.hpp"
#include "interpolate/numerics/gram.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::interpolation {

// Plain products, without the standard's care for infinities.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

struct Atom {
  std::uint32_t wavenumber;
  std::uint32_t offset;  // in the Gram matrix
  Complex amplitude;
};

// Orthogonal pursuit damps an atom by this times the residual's energy over the atom's own.
inline constexpr float relative_damping = 0.003F;

// An atom joins the best one of an iteration if it has this share of its score.
inline constexpr float rival_score = 0.3F;
// And no larger squared inner product with a chosen one, which would make it a side lobe.
inline constexpr float rival_likeness = 0.1F;

// An atom must score this much of the noise's peak; more gives a smoother and weaker result.
inline constexpr float noise_margin = 1.25F;

struct Pace {
  float step;  // basic pursuit takes this much of a correlation, part of which has leaked
  // An atom must score this much of what a residual of pure noise would give on average.
  double least_significance;
  std::size_t most_atoms;  // it bounds the time in windows of many traces
};

inline constexpr Pace usual_pace{0.85F, 0.1, 100};
// On three axes or more an atom has many near neighbours, which shorter steps share a wave between.
inline constexpr Pace gentle_pace{0.7F, 0.4, 170};

struct PursuitLimits {
  PursuitLimits(const PursuitOptions& options, const Window& window, std::size_t axes)
      : pace(axes >= 3 && !options.orthogonal ? gentle_pace : usual_pace),
        orthogonal(options.orthogonal),
        iterations(options.iterations),
        atoms_per_iteration(options.atoms_per_iteration),
        least_energy(static_cast<float>(options.tolerance * options.tolerance)),
        least_share(static_cast<float>(pace.least_significance * energy(window.weights))) {
    if (iterations > 0) return;
    // Basic pursuit comes back to its atoms. An iteration seldom finds all the atoms that it may.
    const std::size_t atoms =
        std::min(window.traces.size() * (options.orthogonal ? 1 : 2), pace.most_atoms);
    iterations = static_cast<std::size_t>(std::ceil(atoms / std::sqrt(atoms_per_iteration)));
  }

  Pace pace;
  bool orthogonal;
  std::size_t iterations;
  std::size_t atoms_per_iteration;
  float least_energy;
  float least_share;  // of the residual's energy, for an atom's score
};

// The pursuit of one frequency. Whoever drives it calls `subtract_and_pick` before each `advance`.
class Pursuit : public Sweep {
 public:
  void start(const Gram& gram, const PursuitLimits& limits, float energy, float noise) {
    gram_ = &gram;
    limits_ = &limits;
    energy_ = energy;
    noise_ = noise_margin * noise;
    iterations_ = 0;
    stuck_ = false;
    atoms_.clear();
    factor_.clear();
    projections_.clear();
  }

  // One may come several times.
  std::span<const Atom> atoms() const { return atoms_; }

  bool is_done() const {
    return stuck_ || energy_ <= limits_->least_energy || iterations_ == limits_->iterations;
  }

  void begin_round(std::size_t last_iteration) {
    pending = {};
    last_iteration_ = last_iteration;
  }

  // Takes the best candidates. False if the round is over.
  bool advance() {
    const float least = std::max(noise_, limits_->least_share * energy_);
    if (!(best.score > least)) {
      stuck_ = pending.empty();  // a round starts with the best of all atoms
      return false;
    }
    subtractions_.clear();
    if (limits_->atoms_per_iteration == 1 && !limits_->orthogonal) {
      take(best.candidate, correlation(best.candidate));
    } else {
      choose(std::max(least, rival_score * best.score));
      limits_->orthogonal ? refit() : take_in_turn();
    }
    pending = subtractions_;
    return ++iterations_ < last_iteration_ && !is_done();
  }

 private:
  Complex correlation(std::uint32_t candidate) const {
    const Bins& block = candidates[candidate / band_size].correlations;
    return {block.re[candidate % band_size], block.im[candidate % band_size]};
  }

  Atom atom_of(std::uint32_t candidate, Complex amplitude = 0) const {
    const AtomBlock& block = blocks[candidate / band_size];
    const auto within = static_cast<std::uint32_t>(candidate % band_size);
    return {block.wavenumber + within, block.offset + within, amplitude};
  }

  Complex* factor_row(std::size_t row) { return &factor_[row * (row + 1) / 2]; }

  // The best atom and further strong ones, unless they are side lobes or aliases of a chosen one.
  void choose(float least) {
    chosen_.assign(1, best.candidate);
    if (limits_->atoms_per_iteration == 1) return;
    thread_local Scratch<Pick> scratch;
    Pick* room = scratch.room(blocks.size() * band_size).data();
    Pick* end = room + pick_above(*this, least, room);
    const auto rank = [](Pick pick) { return std::pair(pick.score, ~pick.candidate); };
    std::ranges::make_heap(room, end, {}, rank);
    for (; end != room && chosen_.size() < limits_->atoms_per_iteration; --end) {
      const std::uint32_t rival = room->candidate;
      const auto is_like = [&](std::uint32_t other) {
        return std::norm((*gram_)(atom_of(rival).offset, atom_of(other).offset)) > rival_likeness;
      };
      if (std::ranges::none_of(chosen_, is_like)) chosen_.push_back(rival);
      std::ranges::pop_heap(room, end, {}, rank);
    }
  }

  void take(std::uint32_t candidate, Complex left) {
    const float step = limits_->pace.step;
    energy_ -= step * (2 - step) * std::norm(left);
    atoms_.push_back(atom_of(candidate, step * left));
    subtractions_.push_back(gram_->column(atoms_.back().offset, step * left));
  }

  void take_in_turn() {
    const std::size_t first = atoms_.size();
    for (const std::uint32_t candidate : chosen_) {
      Complex left = correlation(candidate);
      for (const Atom& atom : atoms().subspan(first)) {
        left -= times((*gram_)(atom_of(candidate).offset, atom.offset), atom.amplitude);
      }
      take(candidate, left);
    }
  }

  // Damped least squares on the chosen atoms, by a Cholesky factor L that grows a row at a time.
  void refit() {
    const std::size_t known = atoms_.size();
    for (const std::uint32_t candidate : chosen_) extend_factor(candidate, known);
    // The amplitudes change by the solution of Lᴴ x = the new projections.
    changes_.assign(atoms_.size(), 0);
    std::copy(projections_.begin() + known, projections_.end(), changes_.begin() + known);
    for (std::size_t i = changes_.size(); i-- > 0;) {
      const Complex* row = factor_row(i);
      const Complex change = changes_[i] / row[i].real();
      for (std::size_t j = 0; j < i; ++j) changes_[j] -= times(std::conj(row[j]), change);
      atoms_[i].amplitude += change;
      subtractions_.push_back(gram_->column(atoms_[i].offset, change));
    }
  }

  // The correlations are those of the fit to the first `known` atoms.
  void extend_factor(std::uint32_t candidate, std::size_t known) {
    const std::size_t size = atoms_.size();
    const std::uint32_t offset = atoms_.emplace_back(atom_of(candidate)).offset;
    factor_.resize(factor_.size() + size + 1);
    Complex* row = factor_row(size);
    Complex projection = correlation(candidate);
    // An unlikely atom is damped more, and no atom is chosen twice.
    float& weight = candidates[candidate / band_size].weights[candidate % band_size];
    const float damping = relative_damping * (std::max(energy_, 0.0F) + 1e-5F) /
                          (std::norm(projection) * std::sqrt(weight));
    weight = 0;
    float pivot = 1 + damping;
    for (std::size_t i = 0; i < size; ++i) {
      const Complex* other = factor_row(i);
      Complex sum = (*gram_)(offset, atoms_[i].offset);
      for (std::size_t j = 0; j < i; ++j) sum -= times(row[j], std::conj(other[j]));
      row[i] = sum / other[i].real();
      pivot -= std::norm(row[i]);
      if (i >= known) projection -= times(row[i], projections_[i]);
    }
    row[size] = std::sqrt(std::max(pivot, damping));
    projections_.push_back(projection / row[size].real());
    energy_ -= std::norm(projections_.back());
  }

  const Gram* gram_ = nullptr;
  const PursuitLimits* limits_ = nullptr;
  float energy_ = 0;  // of the residual
  float noise_ = 0;
  bool stuck_ = false;
  std::size_t iterations_ = 0;
  std::size_t last_iteration_ = 0;  // of this round
  std::vector<Atom> atoms_;
  std::vector<std::uint32_t> chosen_;
  std::vector<Subtraction> subtractions_;
  std::vector<Complex> factor_;       // the rows of L, packed
  std::vector<Complex> projections_;  // L⁻¹ times the data's correlations
  std::vector<Complex> changes_;
};

}  // namespace gatherflow::interpolation
