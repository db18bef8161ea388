#include "flow/memory_nodes.hpp"

#include <algorithm>
#include <memory>

#include "core/node_traits.hpp"

namespace gatherflow {
namespace {

class ListFeed final : public Source, public LightNode {
 public:
  ListFeed(Plan& plan, const Stream& stream, const std::vector<Gather>& gathers)
      : gathers_(gathers), end_(gathers.size()) {
    if (gathers.empty()) plan.refuse("", "it has no gathers; feed it at least one");
    for (const Gather& gather : gathers) starts_.push_back(starts_.back() + gather.trace_count());
    plan.output() = stream;
  }

  std::optional<Gather> next() override {
    if (next_ == end_) return std::nullopt;
    return gathers_[next_++];
  }

  std::optional<std::uint64_t> size() const override { return starts_.back(); }
  std::uint64_t boundary(std::uint64_t position) override { return starts_[index_at(position)]; }
  std::uint64_t position() const override { return starts_[next_]; }
  void seek(std::uint64_t begin, std::uint64_t end) override {
    next_ = index_at(begin);
    end_ = index_at(end);
  }

 private:
  std::size_t index_at(std::uint64_t position) const {
    return std::lower_bound(starts_.begin(), starts_.end() - 1, position) - starts_.begin();
  }

  const std::vector<Gather>& gathers_;
  std::vector<std::uint64_t> starts_ = {0};  // the first trace of each gather, then the size
  std::size_t next_ = 0;
  std::size_t end_;
};

class CallbackFeed final : public Source {
 public:
  explicit CallbackFeed(std::function<std::optional<Gather>()> next) : next_(std::move(next)) {}
  std::optional<Gather> next() override { return next_(); }

 private:
  std::function<std::optional<Gather>()> next_;
};

class Collector final : public Stage {
 public:
  explicit Collector(std::function<void(const Gather&)> take) : take_(std::move(take)) {}
  void push(const Gather& gather) override { take_(gather); }
  std::optional<Gather> pull() override { return std::nullopt; }

 private:
  std::function<void(const Gather&)> take_;
};

NodeType feed_made_by(std::function<std::unique_ptr<Node>(Plan&)> make) {
  return {.name = "feed",
          .summary = "Gathers from the program",
          .inputs = no_inputs,
          .make = std::move(make)};
}

}  // namespace

NodeType feed_type(Stream stream, std::vector<Gather> gathers) {
  return feed_made_by([stream = std::move(stream), gathers = std::move(gathers)](Plan& plan) {
    return std::make_unique<ListFeed>(plan, stream, gathers);
  });
}

NodeType feed_type(Stream stream, std::function<std::optional<Gather>()> next) {
  return feed_made_by([stream = std::move(stream), next = std::move(next)](Plan& plan) {
    plan.output() = stream;
    return std::make_unique<CallbackFeed>(next);
  });
}

NodeType collect_type(std::function<void(const Gather&)> take,
                      std::function<void(const Stream&)> planned) {
  return {.name = "collect",
          .summary = "Gathers to the program",
          .ports = {},
          .make = [take = std::move(take), planned = std::move(planned)](Plan& plan) {
            if (planned) planned(plan.input());
            return std::make_unique<Collector>(take);
          }};
}

}  // namespace gatherflow
