// Arithmetic on trace headers, as users write it in a flow.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/node.hpp"

namespace gatherflow::edit {

/// Safe on many threads.
class Expression {
 public:
  /// What a user may write, for a node's documentation.
  static std::string_view syntax();

  /// Refuses `parameter` if the text is not one well-formed expression of known headers.
  Expression(std::string text, Plan& plan, std::string_view parameter);

  const std::string& text() const;
  /// The headers that it reads.
  const std::vector<Key>& keys() const;

  /// A value for each header of a gather. Without the samples, their rms and peak are 0.
  void evaluate(std::span<const TraceHeader> headers, std::span<double> values,
                Panel<const float> samples = {}) const;
  void evaluate(const Gather& gather, std::span<double> values) const {
    evaluate(gather.headers(), values, gather.samples());
  }

 private:
  struct Compiled;

  std::shared_ptr<Compiled> compiled_;
};

}  // namespace gatherflow::edit
