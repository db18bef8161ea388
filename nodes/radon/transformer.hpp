// What the Radon nodes share: their parameters, and the way from a Gather to a model and back.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "gatherflow/methods/radon.hpp"
#include "gatherflow/registry.hpp"

namespace gatherflow::radon {

/// A gather as the transform takes it, with zeros in the traces that `trid` marks as dead.
class GatherArrays {
 public:
  explicit GatherArrays(const Gather& gather);

  RadonGather view() const { return {gather_.samples(), offsets_, start_}; }

 private:
  Gather gather_;
  std::vector<double> offsets_;
  double start_;
};

/// The transform that a node's parameters ask for.
class Transformer {
 public:
  /// The kind and its range, a node's `own`, then those of the method.
  static std::vector<Parameter> parameters(std::vector<Parameter> own = {});

  /// Refuses parameters that do not go together. `admm_iterations` replaces the usual default.
  explicit Transformer(Plan& plan, std::optional<std::size_t> admm_iterations = {});

  const RadonSettings& settings() const { return settings_; }
  const Radon& radon() const { return radon_; }
  bool is_hyperbolic() const { return settings_.kind == RadonSettings::Kind::hyperbolic; }

  /// For a node that subtracts or outputs what the model predicts.
  void require_true_amplitudes(const Plan& plan) const;

  /// Also declares the working memory, and offers the figures of the solution.
  RadonModel solve(Step& step, const RadonGather& gather) const;

 private:
  RadonSettings settings_;
  Radon radon_;
};

}  // namespace gatherflow::radon
