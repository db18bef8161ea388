// Matching pursuit on the plane waves of a window, a band of frequencies at a time.
//
// On several axes, most atoms never come near to being chosen. There the pursuit goes in rounds:
// each frequency works on its most promising blocks of atoms, and only between rounds are all the
// correlations taken again from the residual.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <utility>

#include "interpolate/numerics/fourier_kernels.hpp"
#include "interpolate/numerics/frequency_pursuit.hpp"
#include "interpolate/numerics/reconstruction.hpp"
#include "numerics/geometry/spacing.hpp"
#include "numerics/simd/scratch.hpp"

namespace gatherflow::interpolation {
namespace {

// Below this, taking all the correlations again costs more than rounds save.
constexpr std::size_t most_atoms_without_rounds = 512;
// A round works on this times the root of the number of blocks; fewer miss good atoms.
constexpr double working_blocks_factor = 3.5;
// So many blocks of candidates stay in the first-level cache.
constexpr std::size_t cached_blocks = 96;

// Runs the pursuits to the end of their round, an iteration of each in turn.
void run_together(std::span<Sweep*> pursuits) {
  while (!pursuits.empty()) {
    subtract_and_pick(pursuits);
    std::size_t running = 0;
    for (Sweep* pursuit : pursuits) {
      pursuits[running] = pursuit;
      running += static_cast<Pursuit*>(pursuit)->advance() ? 1 : 0;
    }
    pursuits = pursuits.first(running);
  }
}

class PursuitSolver final : public WindowSolver {
 public:
  PursuitSolver(const PursuitOptions& options, const Window& window, const Wavenumbers& wavenumbers,
                const PlaneWaves& waves)
      : window_(window),
        waves_(waves),
        has_rounds_(wavenumbers.size() > most_atoms_without_rounds),
        gram_(window, wavenumbers, waves, has_rounds_ ? short_block : band_size),
        limits_(options, window, wavenumbers.axes),
        working_blocks_(gram_.blocks().size()) {
    if (has_rounds_)
      working_blocks_ = std::lround(working_blocks_factor * std::sqrt(working_blocks_));
  }

  void solve(const Patch& patch) const override {
    for (std::size_t band = 0; band < patch.spectrum.rows(); ++band) solve_band(patch, band);
  }

 private:
  using Pursuits = std::array<Pursuit, band_size>;

  void solve_band(const Patch& patch, std::size_t band) const {
    thread_local Pursuits pursuits;
    thread_local Scratch<PerBin> weight_scratch;
    thread_local Scratch<Bins> value_scratch;
    const std::span<Bins> spectrum = patch.spectrum[band];
    const std::span<PerBin> weights = weight_scratch.room(spectrum.size());
    patch.prior.fill(band, weights);
    for (std::size_t lane = 0; lane < band_size; ++lane) {
      pursuits[lane].start(gram_, limits_, patch.energies[band][lane], patch.noise[band][lane]);
    }
    // Round n ends after this many times n² iterations: the first atoms change the residual most.
    const std::size_t first_round = (limits_.pace.most_atoms + 3) / 4;
    for (std::size_t round = 1;; ++round) {
      run_round(pursuits, spectrum, weights, has_rounds_ ? first_round * round * round : SIZE_MAX);
      std::memset(std::as_writable_bytes(spectrum).data(), 0, spectrum.size_bytes());
      for (std::size_t lane = 0; lane < band_size; ++lane) {
        for (const Atom& atom : pursuits[lane].atoms()) {
          spectrum[atom.wavenumber].re[lane] += atom.amplitude.real();
          spectrum[atom.wavenumber].im[lane] += atom.amplitude.imag();
          if (limits_.orthogonal) weights[atom.wavenumber][lane] = 0;
        }
      }
      if (!has_rounds_ || first_round * round * round >= limits_.iterations ||
          std::ranges::all_of(pursuits, &Pursuit::is_done)) {
        return;
      }
      const std::span<Bins> values = value_scratch.room(window_.traces.size());
      waves_.synthesize(spectrum, values);
      weigh_residual(patch.data[band].data(), window_.weights, 1, values.data());
      waves_.analyse(values, spectrum);
    }
  }

  void run_round(Pursuits& pursuits, std::span<const Bins> spectrum,
                 std::span<const PerBin> weights, std::size_t last_iteration) const {
    thread_local Scratch<PerBin> score_scratch;
    thread_local Scratch<AtomBlock> block_scratch;
    thread_local Scratch<Candidates> candidate_scratch;
    const std::span<const AtomBlock> all = gram_.blocks();
    const Panel blocks(block_scratch.room(band_size * working_blocks_).data(), band_size,
                       working_blocks_);
    if (has_rounds_) {
      PerBin* scores = score_scratch.room(all.size()).data();
      score_blocks(all, spectrum.data(), weights.data(), scores);
      choose_blocks(all, scores, blocks);
    }

    const std::size_t most = std::clamp<std::size_t>(cached_blocks / working_blocks_, 1, band_size);
    Candidates* candidates = candidate_scratch.room(most * working_blocks_).data();
    std::array<Sweep*, band_size> group{};
    std::size_t size = 0;
    for (std::size_t lane = 0; lane < band_size; ++lane) {
      Pursuit& pursuit = pursuits[lane];
      if (pursuit.is_done()) continue;
      pursuit.blocks = has_rounds_ ? std::span<const AtomBlock>(blocks[lane]) : all;
      pursuit.has_short_blocks = has_rounds_;
      pursuit.candidates = candidates + size * working_blocks_;
      load_candidates(spectrum.data(), weights.data(), lane, pursuit);
      pursuit.begin_round(last_iteration);
      group[size++] = &pursuit;
      if (size == most) run_together({group.data(), std::exchange(size, 0)});
    }
    run_together({group.data(), size});
  }

  const Window& window_;
  const PlaneWaves& waves_;
  bool has_rounds_;
  Gram gram_;
  PursuitLimits limits_;
  std::size_t working_blocks_;
};

}  // namespace

InterpolationReport interpolate_by_pursuit(const InterpolationProblem& problem,
                                           const PursuitOptions& options, Panel<float> rebuilt,
                                           Panel<float> residual) {
  if (options.atoms_per_iteration == 0 || !(options.tolerance > 0 && options.tolerance < 1)) {
    throw std::invalid_argument(
        "a pursuit needs an atom an iteration at least, and a tolerance between 0 and 1");
  }
  const auto make_solver = [&](const auto&... window) {
    return std::make_unique<PursuitSolver>(options, window...);
  };
  // With its gentle pace, basic pursuit does as well on a coarser grid, and on four axes that has
  // 0.6 of the wavenumbers.
  FourierOptions fourier = options.fourier;
  if (fourier.oversampling == 0 && !options.orthogonal &&
      problem.positions.columns() == most_axes && problem.targets.columns() == most_axes &&
      varying_axes(problem.positions, problem.targets).size() == most_axes)
    fourier.oversampling = 1.9;
  return reconstruct(problem, fourier, {options.tolerance * options.tolerance, make_solver},
                     rebuilt, residual);
}

}  // namespace gatherflow::interpolation
