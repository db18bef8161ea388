#include <fmt/format.h>

#include <algorithm>

#include "deconvolve/known_earth.hpp"
#include "formats/encoder.hpp"
#include "numerics/signal/ricker.hpp"
#include "support/flows.hpp"
#include "support/paths.hpp"

namespace gatherflow::deconvolution {
namespace {

const std::string ricker_40 = "wavelet = { ricker = 40 }\n";

// Traces with cdp 1, 2, ... and `value(trace, sample)` as their samples.
MutableGather line_of(std::size_t traces, std::size_t samples,
                      const std::function<float(std::size_t, std::size_t)>& value,
                      double interval = dt) {
  MutableGather line(traces, samples, interval);
  for (std::size_t i = 0; i < traces; ++i) {
    line.header(i).set(keys::cdp, static_cast<double>(i + 1));
    for (std::size_t k = 0; k < samples; ++k) line.trace(i)[k] = value(i, k);
  }
  return line;
}

MutableGather spike_line(std::size_t traces) {
  MutableGather line = line_of(traces, 400, [](auto, auto) { return 0; });
  for (std::size_t i = 0; i < traces; ++i) {
    std::ranges::copy(sparse_spikes(400, i), line.trace(i).begin());
  }
  return line;
}

void save(const std::string& path, const Gather& gather) {
  const SeismicEncoder encoder(path, {.time = {gather.sample_count(), gather.dt()}});
  std::vector<std::byte> bytes = encoder.encode(gather);
  bytes.insert(bytes.begin(), encoder.prologue().begin(), encoder.prologue().end());
  write_file(path, {reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

void expect_absorbed(const Gather& found, const std::vector<std::vector<QLayer>>& layers) {
  for (std::size_t i = 0; i < layers.size(); ++i) {
    EXPECT_GT(snr_db(Setting(400, layers[i]).trace_of(sparse_spikes(400, i)), found.trace(i)), 60)
        << i;
  }
}

TEST(QAttenuate, TakesQInEveryForm) {
  const ScratchFolder folder;
  const auto absorbed = [](const std::string& q) {
    return apply_node("q_attenuate", ricker_40 + "q = " + q, spike_line(4));
  };
  expect_absorbed(absorbed("50"), {{{0, 50}}});
  expect_absorbed(absorbed("'none'"), {{}});
  expect_absorbed(absorbed("[[0, 120], [0.4, 60], [0.8, 100], [1.2, 80]]"), {layered_q});
  write_file("q.csv", "cdp,time,q\n3,0,120\n1,0.5,30\n1,0,40\n");
  expect_absorbed(absorbed("'q.csv'"),
                  {{{0, 40}, {0.5, 30}}, {{0, 60}, {0.5, 48}}, {{0, 120}}, {{0, 120}}});
  // The section is matched by header, not by order.
  MutableGather section =
      line_of(4, 400, [](auto i, auto k) { return k < 100 ? 30 + 10 * i : 90; });
  std::swap(section.header(0), section.header(1));
  save("q.sgy", std::move(section));
  expect_absorbed(absorbed("'q.sgy'"), {{{0, 40}, {0.4, 90}}, {{0, 30}, {0.4, 90}}});
}

TEST(QAttenuate, CountsFromTimeZeroWhereATraceStartsLater) {
  const auto spike_at = [](std::size_t at) { return [at](auto, auto k) { return k == at; }; };
  MutableGather late = line_of(1, 100, spike_at(30));
  late.header(0).set_start_time(0.8);
  const Gather whole = apply_node("q_attenuate", "q = 40", line_of(1, 300, spike_at(230)));
  const Gather part = apply_node("q_attenuate", "q = 40", std::move(late));
  EXPECT_GT(snr_db(whole.trace(0).subspan(200), part.trace(0)), 80);
}

TEST(QAttenuate, TakesAWaveletFromAnyFile) {
  const ScratchFolder folder;
  std::string table;
  std::string column;
  for (int ms = -60; ms <= 60; ms += 2) {
    table.insert(ms % 4 == 0 ? 0 : table.size(), fmt::format("{},{}\n", ms, ricker(ms / 1e3, 30)));
    column += fmt::format("{}\n", ricker(ms / 1e3, 30));
  }
  write_file("table.csv", "time (ms),amplitude\n" + table);
  write_file("column.txt", column);
  save("trace.su", line_of(
                       1, 121, [](auto, auto k) { return ricker(k / 1e3 - 0.06, 30); }, 0.001));
  const auto with = [](const std::string& fields) {
    return apply_node("q_attenuate", "q = 80\nwavelet = {" + fields + "}", spike_line(1));
  };
  for (const char* fields : {"file = 'table.csv'", "file = 'trace.su', zero_time = 0.06",
                             "file = 'column.txt', dt = 0.002, zero_time = 0.06"}) {
    EXPECT_GT(snr_db(with("ricker = 30"), with(fields)), 55) << fields;
  }
}

TEST(QDeconvolve, UndoesQAttenuateAlikeOnAnyThreadsAndGathers) {
  const ScratchFolder folder;
  write_file("q.csv", "cdp,time,q\n1,0,60\n9,0,120\n");
  const std::string earth = ricker_40 + "q = 'q.csv'\n";
  MutableGather spikes = spike_line(9);
  std::ranges::fill(spikes.trace(4), 0.0F);
  const Gather truth = std::move(spikes);
  MutableGather noisy = MutableGather::copy_of(apply_node("q_attenuate", earth, truth));
  for (std::size_t i = 0; i < 9; ++i) add_noise(noisy.trace(i), 0.003, i);
  const Gather input = std::move(noisy);
  std::vector<Gather> singles;
  for (std::size_t i = 0; i < 9; ++i) singles.push_back(MutableGather::copy_of(input, {&i, 1}));

  const std::string flow = "[nodes.d]\ntype = 'q_deconvolve'\n" + earth;
  Outcome whole = run_nodes(flow, {input}, {"d", "d.fit", "d.residual"}, {.threads = 2});
  Outcome apart = run_nodes(flow, singles, {"d"}, {.threads = 1});
  const Gather found = whole.ports["d"][0];
  EXPECT_TRUE(identical(found, concatenate(apart.ports["d"])));
  EXPECT_GT(snr_db(truth, found), 22);
  EXPECT_GT(snr_db(apply_node("q_attenuate", earth, found), whole.ports["d.fit"][0]), 45);
  std::vector<float> sum(input.samples().values().size());
  add_scaled(whole.ports["d.fit"][0].samples().values(), 1,
             whole.ports["d.residual"][0].samples().values(), sum);
  EXPECT_GT(snr_db(input.samples().values(), sum), 120);
}

TEST(QDeconvolve, NamesTheCauseOfBadInput) {
  const ScratchFolder folder;
  save("zeros.sgy", line_of(1, 11, [](auto, auto) { return 0; }));
  save("short.sgy", line_of(3, 300, [](auto, auto) { return 50; }));
  save("fine.sgy", line_of(
                       3, 800, [](auto, auto) { return 50; }, 0.002));
  save("few.sgy", line_of(2, 400, [](auto, auto) { return 50; }));
  save("hole.sgy", line_of(3, 400, [](auto i, auto k) { return i == 1 && k == 25 ? 0 : 50; }));
  write_file("negative.csv", "time,q\n0,50\n1,-3\n");
  write_file("uneven.csv", "time,amplitude\n0,1\n0.004,2\n0.012,1\n");
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {ricker_40 + "q = 0", {"q", "0"}},
      {ricker_40 + "q = 'negative.csv'", {"negative.csv:3", "positive"}},
      {ricker_40 + "q = 'hole.sgy'", {"hole.sgy", "trace 2", "positive", "0.1 s"}},
      {ricker_40 + "q = 'short.sgy'", {"does not match", "300 samples", "400"}},
      {ricker_40 + "q = 'fine.sgy'", {"does not match", "0.002"}},
      {ricker_40 + "q = 'few.sgy'", {"does not match", "cdp 3"}},
      {"wavelet = { file = 'zeros.sgy' }", {"zeros.sgy", "all zeros"}},
      {"wavelet = { estimate = 'zeros.sgy' }", {"zeros.sgy", "live"}},
      {"wavelet = { file = 'uneven.csv' }", {"uneven.csv:3", "equal steps"}},
      {"wavelet = { file = 'short.sgy', zero_time = 2 }", {"zero_time"}},
      {"wavelet = { ricker = 130 }", {"Nyquist"}},
      {"wavelet = { ricker = 30, file = 'zeros.sgy' }", {"exactly one"}}};
  for (const auto& one : cases) {
    EXPECT_TRUE(fails_with<Error>([&] { apply_node("q_deconvolve", one.first, spike_line(3)); },
                                  one.second));
  }
}

TEST(Estimators, WriteFilesThatDeconvolveAStack) {
  const ScratchFolder folder;
  const Gather truth = spike_line(60);
  const Gather stack = apply_node("q_attenuate", ricker_40 + "q = 70", truth);
  save("stack.sgy", stack);
  EXPECT_TRUE(identical(stack, apply_node("estimate_q", "path = 'q.csv'", stack)));
  EXPECT_NEAR(std::stod(read_file("q.csv").substr(std::string("time,q\n0,").size())), 70, 10);
  apply_node("estimate_wavelet", "path = 'w.csv'\nq = 'q.csv'", stack);
  apply_node("estimate_wavelet", "path = 'w.sgy'\nq = 'q.csv'", stack);
  for (const char* given :
       {"q = 'q.csv'\nwavelet = { file = 'w.csv' }", "q = 'q.csv'\nwavelet = { file = 'w.sgy' }",
        "q = { estimate = 'stack.sgy' }\nwavelet = { estimate = 'stack.sgy' }"}) {
    EXPECT_GT(snr_db(truth, apply_node("q_deconvolve", given, stack)), 11.5) << given;
  }
}

}  // namespace
}  // namespace gatherflow::deconvolution
