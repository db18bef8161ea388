#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <optional>

#include "gatherflow/methods/absorption.hpp"
#include "gatherflow/numerics/vector_kernels.hpp"
#include "gatherflow/parallel.hpp"
#include "gatherflow/registry.hpp"
#include "numerics/support/trace_blocks.hpp"
#include "synth/recipe.hpp"

namespace gatherflow::synth {
namespace {

// Each trace follows from the seed and its number alone, so that a line can be made in any parts.
class Synth : public Source {
 public:
  explicit Synth(Plan& plan)
      : recipe_(read_recipe(plan)),
        traces_(recipe_.survey.traces_per_gather()),
        end_(recipe_.survey.gathers),
        most_at_once_(recipe_.waves ? plan.memory_budget() / recipe_.waves->bytes() : 1) {
    const TimeAxis& time = recipe_.time;
    if (recipe_.q) {
      absorbed_.emplace(recipe_.pulse.sampled(), time.samples);
      loss_ = absorption_loss(std::array{QLayer{0, *recipe_.q}}, 0, time.dt, time.samples);
      recipe_.pulse = Pulse::spike(time.dt);
    }
    const Key key = recipe_.survey.layout == Survey::Layout::shots ? keys::fldr : keys::cdp;
    Stream& out = plan.output();
    out.time = time;
    if (std::ranges::count(recipe_.survey.axes, key, &GridAxis::key) == 0) out.gather_keys = {key};
    out.single_traces = traces_ == 1;
    out.distance_unit = "m";
  }

  std::optional<Gather> next() override {
    if (next_ >= end_) return std::nullopt;
    if (made_.empty()) make_ahead();
    ++next_;
    Gather gather = std::move(made_.front());
    made_.pop_front();
    return gather;
  }

  std::optional<std::uint64_t> size() const override { return recipe_.survey.gathers * traces_; }
  std::uint64_t boundary(std::uint64_t position) override {
    return std::min<std::uint64_t>((position + traces_ - 1) / traces_, recipe_.survey.gathers) *
           traces_;
  }
  void seek(std::uint64_t begin, std::uint64_t end) override {
    next_ = begin / traces_;
    end_ = end / traces_;
    made_.clear();
  }
  std::uint64_t position() const override { return next_ * traces_; }

 private:
  enum Use { placing, recording, spoiling };

  Random random_for(Use use, std::size_t gather, std::size_t trace) const {
    return recipe_.random.branch(use).branch(gather * traces_ + trace);
  }

  // A shot of waves is made on one thread, so the threads take a few each.
  void make_ahead() {
    made_.resize(
        std::clamp<std::size_t>(std::min(most_at_once_, 4 * thread_count()), 1, end_ - next_));
    parallel_for(made_.size(), [&](std::size_t i) { made_[i] = make(next_ + i); });
  }

  Gather make(std::size_t gather) const {
    constexpr std::size_t block = 32;
    MutableGather out(traces_, recipe_.time.samples, recipe_.time.dt);
    if (recipe_.waves) propagate(gather, out);
    parallel_for_blocks(traces_, block, [&](std::size_t begin, std::size_t end) {
      if (!recipe_.waves) {
        for (std::size_t i = begin; i < end; ++i) add_arrivals(gather, i, out);
      }
      if (absorbed_) absorb({out.trace(begin).data(), end - begin, out.sample_count()});
    });
    if (recipe_.ground) bring_to_ground(*recipe_.ground, gather, out);
    for_each_trace(traces_, out.sample_count(),
                   [&](std::size_t i) { spoil(random_for(recording, gather, i), i, out); });
    return out;
  }

  void propagate(std::size_t gather, MutableGather& out) const {
    for (std::size_t i = 0; i < traces_; ++i)
      recipe_.survey.place(gather, i, random_for(placing, gather, i), out.header(i));
    recipe_.waves->record(out);
    if (!recipe_.spreading) return;
    std::vector<float> loss(out.sample_count());
    for (std::size_t n = 0; n < loss.size(); ++n)
      loss[n] = static_cast<float>(1 / std::sqrt(out.dt() * std::max<std::size_t>(n, 1)));
    for (std::size_t i = 0; i < traces_; ++i) multiply(out.trace(i), loss, out.trace(i));
  }

  void bring_to_ground(const NearSurface& ground, std::size_t gather, MutableGather& out) const {
    const std::span<const float> all = out.samples().values();
    const double level = std::sqrt(energy(all) / all.size());
    for (std::size_t i = 0; i < traces_; ++i) {
      TraceHeader& header = out.header(i);
      const double source = header.get(keys::sx);
      const double receiver = header.get(keys::gx);
      header.set(Key::find("selev").value(), ground.elevation(source));
      header.set(Key::find("gelev").value(), ground.elevation(receiver));
      ground.record(source, receiver, level, out.trace(i));
      ground.spoil(receiver, level, random_for(spoiling, gather, i), out.trace(i));
    }
  }

  void add_arrivals(std::size_t gather, std::size_t trace, MutableGather& out) const {
    TraceHeader& header = out.header(trace);
    const Site site =
        recipe_.survey.place(gather, trace, random_for(placing, gather, trace), header);
    if (recipe_.thickness_in_offset) header.set(keys::offset, 100 * wedge_thickness(site.progress));
    for (Arrival arrival : recipe_.earth(site)) {
      if (recipe_.spreading) arrival.amplitude /= std::max(arrival.time, recipe_.time.dt);
      recipe_.pulse.add(arrival, out.trace(trace));
    }
  }

  void absorb(Panel<float> traces) const {
    Matrix<float> spikes(traces.rows(), traces.columns());
    std::ranges::copy(traces.values(), spikes.values().begin());
    absorbed_->attenuate(loss_, spikes.panel(), traces);
  }

  void spoil(Random random, std::size_t trace, MutableGather& out) const {
    if (random.uniform() < recipe_.missing) {
      std::ranges::fill(out.trace(trace), 0.0F);
      out.header(trace).set(keys::trid, 2);
    } else if (recipe_.noise > 0) {
      for (float& sample : out.trace(trace)) sample += recipe_.noise * random.normal();
    }
  }

  Recipe recipe_;
  std::optional<AbsorbedWavelet> absorbed_;
  std::vector<double> loss_;
  std::size_t traces_;
  std::size_t next_ = 0;
  std::size_t end_;
  std::size_t most_at_once_;
  std::deque<Gather> made_;  ///< from `next_` on
};

NodeType declare_synth() {
  return {
      .name = "synth",
      .summary = "Makes synthetic data whose answer is known",
      .description =
          "A marine line with sea-floor and peg-leg multiples; the shots of one by the wave "
          "equation, over folded, faulted and finely layered beds; such shots on land, with hills, "
          "statics, ringing, ground roll and bursts; three crossing hyperbolas or "
          "planes; random reflectivity; a sand wedge, with its thickness in centimetres in offset; "
          "a 30 m sand bed; or your own events. For the truth, add a second synth node that "
          "differs only in content.",
      .inputs = no_inputs,
      .ports = {{"output", "gathers by cdp, or shots by fldr"}},
      .parameters = recipe_parameters(),
      .example = "model = \"marine\"\ngathers = 50\nq = 150\nnoise = 0.02\nmissing = 0.1",
      .make = construct<Synth>,
  };
}

GATHERFLOW_NODE(declare_synth);

}  // namespace
}  // namespace gatherflow::synth
