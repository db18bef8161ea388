#include "cli/request.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/manual.hpp"
#include "core/text.hpp"

namespace gatherflow::cli {
namespace {

constexpr std::size_t most_threads = 4096;
constexpr std::size_t most_shards = 1'000'000;

[[noreturn]] void refuse(const std::string& message) { throw FlowError({}, message); }

// Takes a number off the front of the text.
template <class T>
std::optional<T> take_number(std::string_view& text) {
  T number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return error == std::errc() ? std::optional(number) : std::nullopt;
}

std::size_t parse_count(const std::string& flag, const std::string& text, std::size_t most) {
  std::string_view rest = text;
  const std::size_t count = take_number<std::size_t>(rest).value_or(0);
  if (rest.empty() && count >= 1 && count <= most) return count;
  refuse(fmt::format("{} {}: give a whole number from 1 to {}", flag, text, most));
}

std::size_t parse_memory(const std::string& text) {
  std::string_view rest = text;
  double bytes = take_number<double>(rest).value_or(0);
  const std::string unit = CLI::detail::to_lower(CLI::detail::trim_copy(std::string(rest)));
  if (!unit.empty()) {
    const std::size_t power = std::string_view("bkmgt").find(unit.front());
    const std::string tail = unit.substr(1);
    const bool known = power != unit.npos && (tail.empty() || tail == "b" || tail == "ib");
    bytes = known ? std::ldexp(bytes, static_cast<int>(10 * power)) : 0;
  }
  if (bytes >= 0x1p20 && bytes < 0x1p60) return static_cast<std::size_t>(bytes);
  refuse(fmt::format("--memory {}: give a size of at least 1M, such as 256M or 8G", text));
}

Shard parse_shard(const std::string& text) {
  std::string_view rest = text;
  Shard shard{take_number<std::size_t>(rest).value_or(0), 0};
  if (rest.starts_with('/')) {
    rest.remove_prefix(1);
    shard.count = take_number<std::size_t>(rest).value_or(0);
  }
  if (rest.empty() && shard.index >= 1 && shard.index <= shard.count) return shard;
  refuse(fmt::format("--shard {}: write I/N with I from 1 to N, such as 2/10", text));
}

double parse_interval(const std::string& text) {
  std::string_view rest = text;
  const double seconds = take_number<double>(rest).value_or(0);
  if (rest.empty() && seconds > 0 && seconds <= 1e6) return seconds;
  refuse(fmt::format("--checkpoint {}: give a number of seconds above 0", text));
}

class Grammar {
 public:
  Grammar() {
    program_.require_subcommand(0, 1);
    program_.set_version_flag("--version", fmt::format("gatherflow {}", version()));
    program_.add_flag("--manual", manual_, "Print the manual page");
    program_.footer(
        "`gatherflow COMMAND --help` lists a command's options.\n"
        "Exit status: 0 done; 1 the data or the machine failed the run; 2 the flow or the command "
        "line is wrong.");
    add_flow_commands();
    add_other_commands();
  }

  std::optional<Request> parse(int count, const char* const* words) {
    try {
      program_.parse(count, words);
    } catch (const CLI::Success& asked) {
      std::ostringstream text;
      program_.exit(asked, text);
      print_result(text.str());
      return std::nullopt;
    } catch (const CLI::ParseError& error) {
      refuse(explain(error));
    }
    if (manual_) {
      print_result(manual_page(program_));
      return std::nullopt;
    }
    if (request_.command == nullptr) refuse("name a command\n" + program_.help());
    return request_;
  }

 private:
  std::string explain(const CLI::ParseError& error) const {
    const std::vector<CLI::App*> chosen = program_.get_subcommands();
    const std::vector<std::string> extra = program_.remaining(true);
    std::vector<std::string> known;
    if (chosen.empty()) {
      for (const CLI::App* command : program_.get_subcommands({})) {
        known.push_back(command->get_name());
      }
      if (extra.empty()) return error.what();
      return fmt::format("unknown command '{}'{}", extra.front(), offer(extra.front(), known));
    }
    if (extra.empty() || !extra.front().starts_with('-')) {
      return fmt::format("{}; see gatherflow {} --help", error.what(), chosen[0]->get_name());
    }
    for (const CLI::Option* option : std::as_const(*chosen[0]).get_options()) {
      if (option->nonpositional()) known.push_back(option->get_name());
    }
    return fmt::format("unknown option '{}'{}", extra.front(), offer(extra.front(), known));
  }

  void command(const std::string& name, void (*action)(const Request&), const std::string& doc) {
    command_ = program_.add_subcommand(name, doc);
    command_->footer("");
    command_->callback([this, action] { request_.command = action; });
  }

  CLI::Option* option(const std::string& flag, const std::string& value, const std::string& doc,
                      const std::function<void(const std::string&)>& take) {
    return command_->add_option_function(flag, take, doc)->option_text(value);
  }

  CLI::Option* option(const std::string& flag, const std::string& value, const std::string& doc,
                      std::string& target) {
    return option(flag, value, doc, [&target](const std::string& text) { target = text; });
  }

  CLI::Option* count_option(const std::string& flag, const std::string& doc, std::size_t& target,
                            std::size_t most) {
    return option(flag, "N", doc, [&target, flag, most](const std::string& text) {
      target = parse_count(flag, text, most);
    });
  }

  // Not bound to the vector: CLI11 would split a value in brackets.
  CLI::Option* repeated(const std::string& flag, const std::string& value, const std::string& doc,
                        std::vector<std::string>& target) {
    return option(flag, value, doc, [&target](const std::string& text) { target.push_back(text); })
        ->trigger_on_parse();
  }

  void flow_command(const std::string& name, void (*action)(const Request&),
                    const std::string& doc) {
    command(name, action, doc);
    option("FLOW", " ", "The flow file", request_.flow)->required();
    repeated("--set", "NAME=VALUE", "Override one of the flow's [params]; repeatable",
             request_.settings);
  }

  void resource_options() {
    count_option("--threads", "Default: every core that the process may use",
                 request_.options.threads, most_threads);
    option("--memory", "SIZE", "Such as 256M or 8G. Default: half of what the process may use",
           [this](const std::string& text) { request_.options.memory = parse_memory(text); });
    command_->add_flag("--quiet", request_.quiet, "Print only warnings and errors");
  }

  void account_options() {
    option("--stats", "FILE.json", "Write counts, times and figures by node", request_.stats);
    option("--report", "FILE.html", "Write a page that shows what the run did", request_.report);
  }

  void splitting_options() {
    command_->add_flag("--resume", request_.options.resume, "Go on from an interrupted run");
    option("--shard", "I/N", "Do the I-th of N equal ranges of the next pass, for a merge",
           [this](const std::string& text) { request_.options.shard = parse_shard(text); });
  }

  void add_flow_commands() {
    flow_command("run", run_command, "Run a flow; under mpirun, share it among the ranks");
    resource_options();
    account_options();
    splitting_options();
    command_->add_flag("--alone", request_.alone,
                       "Do the whole job here, even under mpirun or srun");
    option("--checkpoint", "SECONDS", "Time between records of progress. Default: 3",
           [this](const std::string& text) {
             request_.options.checkpoint_seconds = parse_interval(text);
           });

    flow_command("check", check_command, "Validate a flow and its inputs' headers; write nothing");
    resource_options();
    splitting_options();
    command_->add_flag("--passes-left", request_.passes_left,
                       "Print the number of unfinished passes, for a job script");

    flow_command("try", try_command, "Run a few gathers for several values, and compare them");
    repeated("--vary", "NAME=A,B,C", "Values for one of the flow's [params]; once or twice",
             request_.variations)
        ->required();
    count_option("--gathers", "Gathers at each of three places. Default: enough for a picture",
                 request_.trial_gathers, most_shards);
    option("--report", "FILE.html", "The page to write. Default: FLOW's name + -try.html",
           request_.target);
    resource_options();

    flow_command("merge", merge_command,
                 "Join the work of --shard 1/N to N/N, and close their pass");
    count_option("--shards", "The number of shards", request_.shards, most_shards)->required();
    resource_options();
    account_options();

    flow_command("graph", graph_command, "Print a flow as Graphviz DOT");
  }

  void plugin_option() {
    repeated("--plugin", "FILE", "Load more node types; repeatable", request_.plugins);
  }

  void add_other_commands() {
    command("info", info_command, "Describe SEG-Y, SU, SEG-D or SEG-2 files");
    command_
        ->add_option("FILE", request_.seismic_files,
                     "A seismic file; several, or a pattern, are summed up")
        ->option_text("...")
        ->required();
    command_->add_flag("--json", request_.json, "Print JSON");

    command("nodes", nodes_command, "List the node types, or describe one");
    option("TYPE", " ", "The type to describe", request_.subject);
    command_->add_flag("--markdown", request_.markdown, "Print the whole reference as Markdown");
    plugin_option();

    command("schema", schema_command, "Print a JSON Schema for flow files");
    plugin_option();

    command("new", new_command, "Start a flow from a ready one, or list those");
    option("NAME", " ", "The ready flow", request_.subject);
    option("FILE", " ", "The file to write. Default: NAME.toml", request_.target);
  }

  CLI::App program_{"Streams seismic gathers through a flow: a graph of nodes, written in TOML.",
                    "gatherflow"};
  CLI::App* command_ = nullptr;  // the one that is being defined
  Request request_;
  bool manual_ = false;
};

}  // namespace

std::optional<Request> parse_command_line(int count, const char* const* words) {
  return Grammar().parse(count, words);
}

}  // namespace gatherflow::cli
