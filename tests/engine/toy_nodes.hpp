// Nodes whose effect is simple enough to predict. A gather stands for one number, its `ep`.
// If the flow declares the header "half", that must keep half the number.
#pragma once

#include <vector>

#include "gatherflow/gather.hpp"

namespace gatherflow::test {

using Numbers = std::vector<int>;

/// Its size varies with the number.
Gather gather_of(int number);
int number_of(const Gather& gather);
Numbers counting(int count);

int mixed(int a, int b);
/// What "toy_map" makes of a number: one number or, if `uneven`, none to two.
Numbers toy_map(int number, int salt, bool uneven);
/// What "toy_stage" makes of a stream: each block is reversed.
Numbers toy_stage(Numbers numbers, std::size_t block);

/// What "toy_window" makes of a stream: each number is mixed with those within `reach`.
Numbers toy_window(const Numbers& numbers, std::size_t reach);
/// What "toy_total" estimates of a stream, and what "toy_twice" salts it with.
int toy_total(const Numbers& numbers);

// "toy_map" takes its salt from `salt` or from a `total`, and can be `light`. The other types:
//   toy_source  `count` gathers from 0; it can seek
//   toy_join    `mixed` of its two inputs
//   toy_sink    writes a line for each number to `path`, and at the finish their sum

}  // namespace gatherflow::test
