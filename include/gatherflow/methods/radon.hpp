// The Radon transform of one gather, on plain arrays: d(h, t) = Σ m(q, t − moveout(q, h)).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "gatherflow/array.hpp"

namespace gatherflow::radon {
class Model;
class Transform;
}  // namespace gatherflow::radon

#pragma GCC visibility push(default)
namespace gatherflow {

struct RadonSettings {
  enum class Kind : std::uint8_t { parabolic, linear, hyperbolic };
  enum class Method : std::uint8_t { sparse, least_squares, adjoint };
  enum class Solver : std::uint8_t { admm, fista, forward_backward, coordinate_descent };

  /// Scales a coefficient of u thresholds by (1 − u^(p−2) (2 / (u^p + 1))^(r+1))₊, with
  /// 0 < p ≤ 2 and r ≥ −1. The default is the soft threshold.
  struct Shrinkage {
    double p = 1;
    double r = -1;
  };

  Kind kind = Kind::parabolic;
  /// The model's range: moveouts in seconds at the reference offset, or hyperbolic velocities.
  double low = 0;
  double high = 0;
  /// No offset may exceed it. By default, the gather's largest absolute offset.
  std::optional<double> reference_offset = {};
  /// In hertz. By default, the top of the gather's own band.
  std::optional<double> max_frequency = {};
  /// The model has at least this many slopes, and more if the band needs them.
  std::size_t slopes = 0;
  /// Parabolic only: continues flat events through mutes, so that their ends do not smear.
  bool fill_mutes = true;

  Method method = Method::sparse;
  /// Of the sparse method. By default ADMM. The hyperbolic kind has coordinate descent instead.
  std::optional<Solver> solver = {};
  /// By default, what suits the solver.
  std::optional<std::size_t> iterations = {};
  /// The weight of sparsity, as a share of the strongest stacked events.
  /// By default 0.0025, or 0.005 for the hyperbolic kind.
  std::optional<double> threshold = {};
  Shrinkage shrinkage = {};
  /// Of least squares, as a share of the number of live traces.
  double damping = 0.01;
};

/// One gather. A trace of zeros is dead, and takes no part in the fit.
struct RadonGather {
  Panel<const float> traces;
  std::span<const double> offsets;
  double start = 0;  ///< the time of the first sample, in seconds
};

/// How well a model fits its gather, as ‖d − Lm‖ / ‖d‖. The adjoint gives no values.
struct RadonMisfits {
  bool each_iteration = false;  ///< or else only at the end, which costs next to nothing
  std::vector<double> values;
};

/// Where multiples begin: a moveout, or for the hyperbolic kind a velocity.
struct RadonCut {
  RadonCut(double constant) : picks{{0, constant}} {}
  explicit RadonCut(std::vector<std::array<double, 2>> by_time) : picks(std::move(by_time)) {}

  /// Pairs of a zero-offset time and the cut there, by rising time. The cut is linear between
  /// them, and constant beyond.
  std::vector<std::array<double, 2>> picks;
};

/// A gather's model. It never changes, and its copies share their storage.
class RadonModel {
 public:
  /// Each row's moveout, in whole microseconds given as seconds, or its velocity, a whole number.
  std::span<const double> slopes() const;
  /// How many iterations made the model; 0 for a direct solution.
  std::size_t iterations() const;

  /// Fills a row for each slope, of `Radon::model_samples()` samples.
  void write(Panel<float> model) const;
  /// Takes the model to any offsets, a trace for each.
  void predict(std::span<const double> offsets, Panel<float> traces) const;

 private:
  friend class Radon;
  explicit RadonModel(std::shared_ptr<const radon::Model> model) : model_(std::move(model)) {}

  std::shared_ptr<const radon::Model> model_;
};

/// The transform for one time axis. It is safe on many threads, and uses several for a large
/// gather. Wrong settings or shapes, and a gather whose offsets are all zero, throw
/// std::invalid_argument.
class Radon {
 public:
  /// `start` is the usual time of the first sample. Up to `cache_bytes` of planned operators are
  /// kept for later gathers, which changes no result.
  Radon(const RadonSettings& settings, std::size_t samples, double dt, double start = 0,
        std::size_t cache_bytes = std::size_t{16} << 20U);

  /// A model is longer than its traces, to hold the events that enter or leave them.
  std::size_t model_samples() const;
  /// How many samples before its traces a model starts.
  std::size_t model_lead() const;

  /// Roughly the working memory that a gather of so many traces needs.
  std::size_t working_bytes(std::size_t traces) const;

  RadonModel transform(const RadonGather& gather, RadonMisfits* misfits = nullptr) const;

  /// Predicts a trace at each of the `targets`. Real events follow the model's curves only so far,
  /// so each run of `window` neighbouring live traces, 4 or more, gets a model of its own.
  void interpolate(const RadonGather& gather, std::span<const double> targets, std::size_t window,
                   Panel<float> traces) const;

  /// A model from its samples, which may have been edited, and the gather that it stands for.
  /// `model_start` is the time of its first sample. It may have lost rows and times.
  RadonModel adopt(Panel<const float> model, std::span<const double> slopes, double model_start,
                   const RadonGather& gather) const;

  /// The model's version of the gather. Muted samples and dead traces stay zero.
  static void fit(const RadonModel& model, const RadonGather& gather, Panel<float> fitted);

  /// The part of that fit with more moveout than `cut`, or with a lower velocity if hyperbolic.
  /// Offsets too close together to resolve the cut raise it, so a lone trace has no multiples.
  static void multiples(const RadonModel& model, const RadonGather& gather, const RadonCut& cut,
                        Panel<float> multiples);

 private:
  std::shared_ptr<const radon::Transform> transform_;
};

}  // namespace gatherflow
#pragma GCC visibility pop
