#include <gmock/gmock.h>

#include <chrono>
#include <thread>

#include "formats/stored_files.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"
#include "support/signals.hpp"

namespace gatherflow::test {
namespace {

Outcome through(const std::string& program, const std::string& more = "",
                const RunOptions& options = {}) {
  std::vector<Gather> input;
  for (int cdp = 1; cdp <= 3; ++cdp) input.emplace_back(noise_gather(50, 500, cdp));
  return run_nodes("[nodes.su]\ntype = 'command'\nprogram = " + program + "\n" + more, input,
                   {"su"}, options);
}

std::string script(const std::string& text) { return "['sh', '-c', '" + text + "']"; }

template <class E = DataError>
testing::AssertionResult command_fails(const std::string& program,
                                       const std::vector<std::string>& mentions,
                                       const std::string& more = "") {
  return fails_with<E>([&] { through(program, more, {.memory = 32 << 20}); }, mentions);
}

// A process that has been killed may stay listed, as a zombie, until it is reaped.
bool ends_soon(const std::string& id) {
  for (int tries = 0; tries < 500; ++tries) {
    std::error_code gone;
    if (std::filesystem::read_symlink("/proc/" + id + "/exe", gone).empty()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return false;
}

TEST(Command, PassesEachGatherThroughInOrder) {
  for (const std::string order : {"", "byte_order = 'big'"}) {
    Outcome outcome = through("['cat']", order);
    ASSERT_EQ(outcome.ports["su"].size(), 3U);
    for (int cdp = 1; cdp <= 3; ++cdp) {
      const Gather& gather = outcome.ports["su"][cdp - 1];
      EXPECT_EQ(traces_of(gather), traces_of(noise_gather(50, 500, cdp)));
      EXPECT_EQ(gather.header(49).get(keys::cdp), cdp);
    }
  }
}

TEST(Command, TheProgramMayDropTracesAndTalk) {
  EXPECT_EQ(through("['head', '-c', '4480']").ports["su"].at(2).trace_count(), 2U);
  Outcome outcome = through(script("echo nothing suits >&2"));
  EXPECT_TRUE(outcome.ports["su"].empty());
  EXPECT_THAT(outcome.summary.warnings,
              testing::Contains(testing::HasSubstr("sh says: nothing suits")));
}

TEST(Command, ANewTimeAxisMustBeDeclared) {
  const ScratchFolder folder;
  // No shell sees the name.
  write_file("a b;$c",
             stored_traces(ramps(2, 30), {.order = ByteOrder::little, .microseconds = 8000}));
  EXPECT_TRUE(command_fails("['cat', 'a b;$c']", {"samples = 30 and dt = 0.008"}));
  const Gather gather = through("['cat', 'a b;$c']", "samples = 30\ndt = 0.008").ports["su"].at(0);
  EXPECT_EQ(traces_of(gather), ramps(2, 30));
  EXPECT_EQ(gather.dt(), 0.008);
}

TEST(Command, FailsWithTheProgramsOwnMessage) {
  EXPECT_TRUE(
      command_fails(script("cat; echo no such key >&2; exit 3"), {"status 3", "no such key"}));
  EXPECT_TRUE(command_fails<SystemError>(script("kill -TERM $$"), {"signal 15"}));
  EXPECT_TRUE(command_fails("['echo', 'usage: sugain']", {"text", "usage: sugain"}));
  EXPECT_TRUE(command_fails("['head', '-c', '3000']", {"3000 bytes", "from byte 2241"}));
  EXPECT_TRUE(command_fails("['yes']", {"printed more than 16"}));
  EXPECT_TRUE(fails_with<FlowError>([] { through("['sugain agc=1']"); }, {"no shell"}));
}

TEST(Command, AHangEndsTheProgramAndItsChildren) {
  const ScratchFolder folder;
  EXPECT_TRUE(fails_with<SystemError>(
      [] {
        through(script("echo waiting >&2; sleep 100 & echo $! > id; wait"), "timeout = 1",
                {.threads = 1});
      },
      {"timeout of 1 s", "waiting"}));
  EXPECT_TRUE(ends_soon(std::to_string(std::stoi(read_file("id")))));
  EXPECT_TRUE(
      command_fails<SystemError>(script("exec >&- 2>&-; sleep 100"), {"timeout"}, "timeout = 0.1"));
}

}  // namespace
}  // namespace gatherflow::test
