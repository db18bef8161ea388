// The fuzzers' targets, on the damaged inputs in tests/fuzz/inputs and on seeded mutations.
#include <gtest/gtest.h>

#include <random>

#include "formats/stored_files.hpp"
#include "fuzz/card_targets.cpp"
#include "fuzz/seismic_targets.cpp"
#include "fuzz/substitution_target.cpp"
#include "fuzz/table_target.cpp"
#include "support/paths.hpp"

namespace gatherflow::test {
namespace {

using Target = void (*)(std::string_view);

void replay(const std::string& name, Target target) {
  const std::filesystem::path folder = source_dir() / "tests/fuzz/inputs" / name;
  ASSERT_TRUE(is_directory(folder) && !is_empty(folder)) << folder;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    EXPECT_NO_THROW(target(read_file(entry.path()))) << entry.path();
  }
}

// Changes bytes from `first` on, and sometimes cuts a piece out.
void mutate(const std::string& original, std::size_t first, Target target) {
  for (unsigned seed = 0; seed < 500; ++seed) {
    std::mt19937 random(seed);
    const auto somewhere = [&] { return first + random() % (original.size() - first); };
    std::string bytes = original;
    for (unsigned i = 0; i < seed % 40; ++i) {
      bytes[somewhere()] = i % 2 == 0 ? original[somewhere()] : static_cast<char>(random());
    }
    if (seed % 4 == 0) bytes.erase(somewhere(), random() % 300);
    EXPECT_NO_THROW(target(static_cast<char>(random()) + bytes)) << "seed " << seed;
  }
}

TEST(Fuzz, Segy) {
  replay("segy", exercise_segy);
  mutate(file_header(5) + stored_traces(ramps(3, 5)), 3200, exercise_segy);
}

TEST(Fuzz, Su) {
  replay("su", exercise_su);
  mutate(stored_traces(ramps({5, 5, 7}), {ByteOrder::little}), 0, exercise_su);
}

// Each has a sound input among its kept ones.
TEST(Fuzz, RecordsAndCards) {
  using Named = std::pair<std::string, Target>;
  for (const auto& [name, target] :
       {Named("segd", exercise_segd), Named("seg2", exercise_seg2), Named("sps", exercise_sps),
        Named("velocities", exercise_velocities)}) {
    replay(name, target);
    const std::string sound = read_file(source_dir() / "tests/fuzz/inputs" / name / "sound");
    mutate(sound.substr(1), 0, target);
  }
}

TEST(Fuzz, Table) {
  replay("table", exercise_table);
  mutate("Line 12\n\"cdp\";time (ms);velocity;amplitude\n1;1.500,0;1700;1\n;;\n2;3;1800;-1e3\n", 0,
         exercise_table);
}

TEST(Fuzz, Substitution) {
  replay("substitution", exercise_substitution);
  mutate(" = 1\nb = ['${a}', { k = '$${c}${a}' }]\nc = '${b}${b}'\n", 0,
         [](std::string_view input) { exercise_substitution("a" + std::string(input.substr(1))); });
}

}  // namespace
}  // namespace gatherflow::test
