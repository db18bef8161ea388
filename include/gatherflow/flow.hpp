// Flows: loaded from TOML, or built in code.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gatherflow/gather.hpp"
#include "gatherflow/stream.hpp"
#include "gatherflow/value.hpp"

#pragma GCC visibility push(default)
namespace gatherflow {

struct FlowSpec;

/// A graph of nodes. It is checked as a whole by `check` and `run`, which report all its faults at
/// once. A node with no `inputs` is fed by the node added before it.
class Flow {
 public:
  Flow();
  Flow(const Flow& other);
  Flow(Flow&& other) noexcept;
  Flow& operator=(const Flow& other);
  Flow& operator=(Flow&& other) noexcept;
  ~Flow();

  /// `settings` override the file's `[params]`. Throws FlowError if it is not readable TOML.
  static Flow load(const std::filesystem::path& file, const Table& settings = {});

  /// Adds the nodes of a flow file's text.
  Flow& append(std::string_view toml, const Table& settings = {});

  Flow& add(std::string name, std::string type, Table parameters = {},
            std::vector<std::string> inputs = {});

  /// Adds a source that gives these gathers, of which there must be at least one.
  Flow& feed(std::string name, std::vector<Gather> gathers,
             std::vector<Key> gather_keys = {keys::cdp});
  /// The same for gathers of a known stream, such as `stream_of` finds.
  Flow& feed(std::string name, Stream stream, std::vector<Gather> gathers);
  /// Adds a source that calls `next`, on one thread at a time, until it gives nothing.
  Flow& feed(std::string name, Stream stream, std::function<std::optional<Gather>()> next);

  /// Hands the gathers of "node" or "node.port" to `take`, in order, on one thread at a time.
  Flow& collect(std::string input, std::function<void(const Gather&)> take);
  /// `planned` is first told of their stream, also by `check`.
  Flow& collect(std::string input, std::function<void(const Gather&)> take,
                std::function<void(const Stream&)> planned);

  struct Function {
    /// From the n-th gather of each input to any number of gathers. It runs on many threads at
    /// once.
    std::function<std::vector<Gather>(std::span<const Gather>)> call;
    /// The headers that it changes. It is warned of others, if later nodes may rely on them.
    std::vector<Key> sets = {};
    /// May change the output's stream, which starts as the first input's.
    std::function<void(std::span<const Stream> inputs, Stream& output)> plan = {};
  };
  /// Adds a node that calls a function.
  Flow& apply(std::string name, Function function, std::vector<std::string> inputs = {});

  /// A run then saves no checkpoints, and one that is stopped leaves no files.
  Flow& keep_no_progress();

  /// Declares a header of the flow's own, unless it has been. Throws Error if the name is taken.
  Key own_header(std::string_view name);

  /// For the framework.
  const FlowSpec& spec() const { return *spec_; }

 private:
  std::unique_ptr<FlowSpec> spec_;
};

/// Reads "NAME=VALUE" as `--set` does: a TOML value, else a bare string.
Member parse_setting(std::string_view assignment);

}  // namespace gatherflow
#pragma GCC visibility pop
