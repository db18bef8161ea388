// What each fuzzer does with an input. The unit tests put the kept inputs through the same code.
// A parser may refuse an input with its own kind of error. Any other exception is a finding.
#pragma once

#include <string_view>

namespace gatherflow::test {

/// The first byte chooses the options, and the rest is the file.
void exercise_segy(std::string_view input);
void exercise_su(std::string_view input);
void exercise_segd(std::string_view input);
void exercise_seg2(std::string_view input);
/// The input is the text.
void exercise_sps(std::string_view input);
void exercise_velocities(std::string_view input);
/// The first byte chooses the columns.
void exercise_table(std::string_view input);
/// The input is taken as one text value, and as a TOML document of parameters.
void exercise_substitution(std::string_view input);

}  // namespace gatherflow::test
