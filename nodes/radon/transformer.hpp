// What the Radon nodes share: their parameters, and the way from a Gather to a model and back.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "gatherflow/methods/radon.hpp"
#include "gatherflow/registry.hpp"
#include "radon/gather_arrays.hpp"

namespace gatherflow::radon {

/// The transform that a node's parameters ask for.
class Transformer {
 public:
  /// The kind and its range, a node's `own`, then those of the method.
  static std::vector<Parameter> parameters(std::vector<Parameter> own = {});

  /// Refuses parameters that do not go together. `admm_iterations` replaces the usual default.
  explicit Transformer(Plan& plan, std::optional<std::size_t> admm_iterations = {});

  const RadonSettings& settings() const { return settings_; }
  const Radon& radon() const { return radon_; }
  const Screen& screen() const { return screen_; }
  bool is_hyperbolic() const { return settings_.kind == RadonSettings::Kind::hyperbolic; }

  /// For a node that subtracts or outputs what the model predicts.
  void require_true_amplitudes(const Plan& plan) const;

  /// For the step's input. Also declares the working memory, names the traces that are left out,
  /// and offers the figures of the solution.
  RadonModel solve(Step& step, const GatherArrays& arrays) const;

 private:
  RadonSettings settings_;
  Radon radon_;
  Screen screen_;
};

}  // namespace gatherflow::radon
