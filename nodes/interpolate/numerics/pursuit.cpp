// Matching pursuit on plane waves (Jahanjooy, Nikrouz and Siahkoohi, 2016). The residual itself is
// never formed: its correlations and its energy are updated through the Gram matrix.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "interpolate/numerics/gram.hpp"
#include "interpolate/numerics/reconstruction.hpp"
#include "numerics/vector_kernels.hpp"

namespace gatherflow::interpolation {
namespace {

// Plain products, without the standard's care for infinities.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

struct Atom {
  std::uint32_t index;
  Complex amplitude;
};

// Basic pursuit takes only this much of a correlation, part of which has leaked from other waves.
constexpr float step = 0.85F;
// Orthogonal pursuit damps an atom by this times the residual's energy over the atom's own.
constexpr float relative_damping = 0.003F;
// An atom joins the best one of an iteration if it has this share of its score, and no more than
// this squared inner product with any that is chosen.
constexpr float rival_score = 0.3F;
constexpr float rival_likeness = 0.1F;
// An atom must score this much of the noise's peak, and this much of what a residual of pure noise
// would give on average.
constexpr float noise_margin = 1.25F;
constexpr double least_significance = 0.1;
constexpr std::size_t usual_most_atoms = 100;

struct PursuitLimits {
  PursuitLimits(const PursuitOptions& options, const Window& window)
      : iterations(options.iterations),
        atoms_per_iteration(options.atoms_per_iteration),
        least_energy(static_cast<float>(options.tolerance * options.tolerance)),
        least_share(static_cast<float>(least_significance * energy(window.weights))) {
    if (iterations > 0) return;
    // Basic pursuit comes back to its atoms. An iteration seldom finds all the atoms that it may.
    const std::size_t atoms =
        std::min(window.traces.size() * (options.orthogonal ? 1 : 2), usual_most_atoms);
    iterations = static_cast<std::size_t>(std::ceil(atoms / std::sqrt(atoms_per_iteration)));
  }

  std::size_t iterations;
  std::size_t atoms_per_iteration;
  float least_energy;
  float least_share;  // of the residual's energy, for an atom's score
};

// The pursuit of one frequency at a time.
class Pursuit {
 public:
  Pursuit(const Gram& gram, const PursuitLimits& limits)
      : gram_(gram),
        limits_(limits),
        re_(gram.rows().size(), gram.row_size()),
        im_(re_.rows(), re_.columns()),
        weights_(re_.rows(), re_.columns()),
        view_{re_.values().data(), im_.values().data(), weights_.values().data(), gram.row_size(),
              gram.rows()},
        rivals_(limits.atoms_per_iteration > 1 ? re_.values().size() : 0) {}

  void start(const Patch& patch, std::size_t band, std::size_t lane) {
    const std::size_t count = patch.spectrum.columns() / re_.rows();
    const Bins* from = patch.spectrum[band].data();
    for (std::size_t row = 0; row < re_.rows(); ++row) {
      for (std::size_t k = 0; k < count; ++k, ++from) {
        re_[row][k] = from->re[lane];
        im_[row][k] = from->im[lane];
      }
    }
    patch.prior.fill(band * band_size + lane, weights_.panel());
    energy_ = patch.energies[band][lane];
    noise_ = noise_margin * patch.noise[band][lane];
  }

  // Appends the atoms that it finds. One may come several times.
  void run_basic(std::vector<Atom>& atoms) {
    subtractions_.clear();
    for (std::size_t iteration = 0; iteration < limits_.iterations && choose(); ++iteration) {
      const std::size_t first = atoms.size();
      for (const std::uint32_t index : chosen_) {
        Complex left = correlation(index);
        for (std::size_t i = first; i < atoms.size(); ++i) {
          left -= times(gram_(index, atoms[i].index), atoms[i].amplitude);
        }
        energy_ -= step * (2 - step) * std::norm(left);
        atoms.push_back({index, step * left});
        subtractions_.push_back(gram_.column(index, step * left));
      }
    }
  }

  // Damped least squares on the chosen atoms, by a Cholesky factor L that grows a row at a time.
  void run_orthogonal(std::vector<Atom>& atoms) {
    const std::size_t first = atoms.size();
    subtractions_.clear();
    factor_.clear();
    projections_.clear();
    for (std::size_t iteration = 0; iteration < limits_.iterations && choose(); ++iteration) {
      const std::size_t known = projections_.size();
      for (const std::uint32_t index : chosen_) {
        extend_factor(std::span(atoms).subspan(first), index, known);
        atoms.push_back({index, 0});
      }
      // The amplitudes change by the solution of Lᴴ x = the new projections.
      changes_.assign(projections_.size(), 0);
      std::copy(projections_.begin() + known, projections_.end(), changes_.begin() + known);
      for (std::size_t i = changes_.size(); i-- > 0;) {
        const Complex* row = factor_row(i);
        const Complex change = changes_[i] / row[i].real();
        for (std::size_t j = 0; j < i; ++j) changes_[j] -= times(std::conj(row[j]), change);
        atoms[first + i].amplitude += change;
        subtractions_.push_back(gram_.column(atoms[first + i].index, change));
      }
    }
  }

 private:
  Complex correlation(std::uint32_t atom) const { return {view_.re[atom], view_.im[atom]}; }
  Complex* factor_row(std::size_t row) { return &factor_[row * (row + 1) / 2]; }

  // Applies the pending subtractions and chooses the next atoms. False if it is time to stop.
  bool choose() {
    if (energy_ <= limits_.least_energy) return false;
    const Pick best = subtract_and_pick(view_, subtractions_);
    subtractions_.clear();
    const float least = std::max(noise_, limits_.least_share * energy_);
    if (!(best.score > least)) return false;
    chosen_.assign(1, best.atom);
    if (limits_.atoms_per_iteration > 1) add_rivals(std::max(least, rival_score * best.score));
    return true;
  }

  // Further strong atoms, unless they are side lobes or aliases of one that is chosen.
  void add_rivals(float least) {
    const std::span rivals(rivals_.data(), pick_above(view_, least, rivals_.data()));
    std::ranges::sort(rivals, {}, [](Pick pick) { return std::pair(-pick.score, pick.atom); });
    for (const Pick& rival : rivals) {
      const auto is_like = [&](std::uint32_t atom) {
        return std::norm(gram_(rival.atom, atom)) > rival_likeness;
      };
      if (std::ranges::none_of(chosen_, is_like)) chosen_.push_back(rival.atom);
      if (chosen_.size() == limits_.atoms_per_iteration) return;
    }
  }

  // The correlations are those of the fit to the first `known` atoms.
  void extend_factor(std::span<const Atom> atoms, std::uint32_t index, std::size_t known) {
    const std::size_t size = atoms.size();
    factor_.resize(factor_.size() + size + 1);
    Complex* row = factor_row(size);
    // An unlikely atom is damped more, and no atom is chosen twice.
    const float damping = relative_damping * (std::max(energy_, 0.0F) + 1e-5F) /
                          (std::norm(correlation(index)) * std::sqrt(weights_.values()[index]));
    weights_.values()[index] = 0;
    float pivot = 1 + damping;
    Complex projection = correlation(index);
    for (std::size_t i = 0; i < size; ++i) {
      const Complex* other = factor_row(i);
      Complex sum = gram_(index, atoms[i].index);
      for (std::size_t j = 0; j < i; ++j) sum -= times(row[j], std::conj(other[j]));
      row[i] = sum / other[i].real();
      pivot -= std::norm(row[i]);
      if (i >= known) projection -= times(row[i], projections_[i]);
    }
    row[size] = std::sqrt(std::max(pivot, damping));
    projections_.push_back(projection / row[size].real());
    energy_ -= std::norm(projections_.back());
  }

  const Gram& gram_;
  const PursuitLimits& limits_;
  Matrix<float> re_;
  Matrix<float> im_;
  Matrix<float> weights_;
  Correlations view_;
  float energy_ = 0;  // of the residual
  float noise_ = 0;
  std::vector<std::uint32_t> chosen_;
  std::vector<Pick> rivals_;
  std::vector<Subtraction> subtractions_;
  std::vector<Complex> factor_;       // the rows of L, packed
  std::vector<Complex> projections_;  // L⁻¹ times the data's correlations
  std::vector<Complex> changes_;
};

class PursuitSolver final : public WindowSolver {
 public:
  PursuitSolver(const PursuitOptions& options, const Window& window, const Wavenumbers& wavenumbers,
                const PlaneWaves& waves)
      : gram_(window, wavenumbers, waves),
        last_count_(wavenumbers.last_count()),
        orthogonal_(options.orthogonal),
        limits_(options, window) {}

  void solve(const Patch& patch) const override {
    Pursuit pursuit(gram_, limits_);
    std::vector<Atom> atoms;
    for (std::size_t band = 0; band < patch.spectrum.rows(); ++band) {
      std::array<std::size_t, band_size> ends{};
      atoms.clear();
      for (std::size_t lane = 0; lane < band_size; ++lane) {
        if (patch.energies[band][lane] > limits_.least_energy) {
          pursuit.start(patch, band, lane);
          orthogonal_ ? pursuit.run_orthogonal(atoms) : pursuit.run_basic(atoms);
        }
        ends[lane] = atoms.size();
      }
      const std::span<Bins> spectrum = patch.spectrum[band];
      std::ranges::fill(spectrum, Bins{});
      const auto row_size = static_cast<std::uint32_t>(gram_.row_size());
      for (std::size_t lane = 0, i = 0; lane < band_size; ++lane) {
        for (; i < ends[lane]; ++i) {
          Bins& bins =
              spectrum[atoms[i].index / row_size * last_count_ + atoms[i].index % row_size];
          bins.re[lane] += atoms[i].amplitude.real();
          bins.im[lane] += atoms[i].amplitude.imag();
        }
      }
    }
  }

 private:
  Gram gram_;
  std::size_t last_count_;
  bool orthogonal_;
  PursuitLimits limits_;
};

}  // namespace
}  // namespace gatherflow::interpolation

namespace gatherflow {

InterpolationReport interpolate_by_pursuit(const InterpolationProblem& problem,
                                           const PursuitOptions& options, Panel<float> rebuilt,
                                           Panel<float> residual) {
  if (options.atoms_per_iteration == 0 || !(options.tolerance > 0 && options.tolerance < 1)) {
    throw std::invalid_argument(
        "a pursuit needs an atom an iteration at least, and a tolerance between 0 and 1");
  }
  const auto make_solver = [&](const auto&... window) {
    return std::make_unique<interpolation::PursuitSolver>(options, window...);
  };
  return interpolation::reconstruct(problem, options.fourier,
                                    {options.tolerance * options.tolerance, make_solver}, rebuilt,
                                    residual);
}

}  // namespace gatherflow
