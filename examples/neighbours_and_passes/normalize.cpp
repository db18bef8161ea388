// A node with two passes: it scales the whole input by its largest sample.
#include <algorithm>
#include <gatherflow/numerics/vector_kernels.hpp>
#include <gatherflow/registry.hpp>

using namespace gatherflow;

namespace {

class Normalize : public TwoPassMap {
 public:
  explicit Normalize(Plan& plan) : peaks_(plan.spool()) {}

  void survey(Step& step) const override {
    float peak = 0;
    for (std::size_t i = 0; i < step.input().trace_count(); ++i) {
      if (step.input().is_live(i)) peak = std::max(peak, max_abs(step.input().trace(i)));
    }
    RecordWriter record;
    record.put(peak);
    step.write(peaks_, record.bytes());
  }

  void learn(Finish& surveyed) override {
    surveyed.read(peaks_, [&](RecordReader one) { peak_ = std::max(peak_, one.take<float>()); });
  }

  void process(Step& step) const override {
    MutableGather out = MutableGather::copy_of(step.input());
    for (std::size_t i = 0; i < out.trace_count(); ++i) {
      if (!step.input().is_live(i)) continue;
      for (float& sample : out.trace(i)) sample /= peak_;
    }
    step.emit(std::move(out));
  }

 private:
  Output peaks_;
  float peak_ = 0;
};

NodeType declare_normalize() {
  return {.name = "normalize",
          .summary = "Scales all traces alike, so that the largest sample is 1",
          .make = construct<Normalize>};
}

GATHERFLOW_NODE(declare_normalize);

}  // namespace
