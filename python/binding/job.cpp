// One run of a flow. It has a thread of its own, so that the caller's stays free to take signals,
// raise warnings and hand out gathers.
#include <chrono>
#include <cstdint>
#include <deque>
#include <future>
#include <memory>
#include <utility>

#include "binding/mailbox.hpp"
#include "binding/module.hpp"

namespace gatherflow::python {
namespace {

// Python keeps its own exception, to raise it again once the run has ended.
template <class Result, class... Arguments>
Result call_python(nb::handle function, const Arguments&... arguments) {
  const nb::gil_scoped_acquire held;
  try {
    return nb::cast<Result>(function(nb::cast(arguments, nb::rv_policy::copy)...));
  } catch (const nb::python_error&) {
    throw Cancelled();
  }
}

// Statistics as text take too long for a call on one gather.
enum class Aim : std::uint8_t { check, gathers, statistics };

class Job {
 public:
  explicit Job(bool is_iterated) : flow_(flow_with_own_headers()), mailbox_(is_iterated) {
    flow_.keep_no_progress();
  }
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job() { end(); }

  void load(nb::handle file, nb::handle settings) {
    flow_ = Flow::load(text_from(file), value_from(settings).table());
  }

  void add(std::string name, std::string type, nb::handle parameters,
           std::vector<std::string> inputs) {
    flow_.add(std::move(name), std::move(type), value_from(parameters).table(), std::move(inputs));
  }

  void feed(std::string name, Stream stream, std::vector<Gather> gathers) {
    flow_.feed(std::move(name), std::move(stream), std::move(gathers));
  }

  void supply(std::string name, Stream stream, nb::object next) {
    flow_.feed(std::move(name), std::move(stream),
               [next = keep(std::move(next))] { return call_python<std::optional<Gather>>(next); });
  }

  // `plan` gets the inputs' streams, and gives the samples, dt and start that change, or None.
  void apply(std::string name, std::vector<std::string> inputs, nb::object call,
             const std::vector<std::string>& sets, nb::object plan) {
    Flow::Function function;
    function.call = [call = keep(std::move(call))](std::span<const Gather> gathers) {
      return call_python<std::vector<Gather>>(call, std::vector(gathers.begin(), gathers.end()));
    };
    for (const std::string& header : sets) function.sets.push_back(key_named(header));
    function.plan = [plan = keep(std::move(plan))](std::span<const Stream> streams, Stream& out) {
      const auto axis = call_python<std::vector<std::optional<double>>>(
          plan, std::vector(streams.begin(), streams.end()));
      out.time = {static_cast<std::size_t>(axis[0].value_or(out.time.samples)),
                  axis[1].value_or(out.time.dt), axis[2].value_or(out.time.start)};
    };
    flow_.apply(std::move(name), std::move(function), std::move(inputs));
  }

  void collect(std::string input) {
    const std::size_t number = collected_.size();
    flow_.collect(
        std::move(input), [this, number](const Gather& gather) { mailbox_.post(number, gather); },
        [&stream = collected_.emplace_back()](const Stream& planned) { stream = planned; });
  }

  void drain(std::string input) {
    flow_.collect(std::move(input), [](const Gather&) {});
  }

  Stream collected_stream(std::size_t number) const { return collected_.at(number); }

  // With some `patience`, in seconds, it runs on the caller's thread, and is cancelled after that.
  void start(const nb::kwargs& settings) {
    RunOptions options{.threads = nb::cast<std::size_t>(settings["threads"]),
                       .memory = nb::cast<std::size_t>(settings["memory"]),
                       .figures = nb::cast<bool>(settings["figures"]),
                       .resume = nb::cast<bool>(settings["resume"]),
                       .stop = &stop_};
    options.on_progress = [this](const Progress& progress) { mailbox_.post(progress); };
    options.on_warning = [this](const std::string& warning) { mailbox_.post(warning); };
    const auto work = [this, aim = nb::cast<Aim>(settings["aim"]),
                       report = text_from(settings["report"])](const RunOptions& chosen) {
      const std::shared_ptr<void> at_the_end(nullptr, [&](void*) { mailbox_.post_end(); });
      if (aim == Aim::statistics) return run_for_statistics(flow_, chosen, report);
      nodes_ = (aim == Aim::check ? check : run)(flow_, chosen).nodes;
      return std::string();
    };
    const auto patience = nb::cast<double>(settings["patience"]);
    if (patience > 0) {
      mailbox_.lift_limit();
      options.on_progress = [this, patience](const Progress& progress) {
        if (progress.seconds > patience) stop_.cancel();
      };
    }
    statistics_ =
        std::async(patience > 0 ? std::launch::deferred : std::launch::async, work, options);
    const WithoutGil released;
    if (patience > 0) statistics_.wait();
  }

  bool is_cancelled() const { return stop_.cancelled(); }

  nb::tuple take() {
    Mail mail;
    {
      const WithoutGil released;
      mail = mailbox_.take();
    }
    nb::list gathers;
    for (auto& [number, gather] : mail.gathers)
      gathers.append(nb::make_tuple(number, std::move(gather)));
    return nb::make_tuple(gathers, python_value(List(mail.warnings.begin(), mail.warnings.end())),
                          mail.progress, mail.is_last);
  }

  // After the last mail. Throws what the run threw.
  nb::object statistics() { return python_text(statistics_.get()); }

  nb::dict tallies_of(const std::string& name) const {
    nb::dict counts;
    nb::dict totals;
    for (const NodeSummary& node : nodes_) {
      if (node.name != name) continue;
      for (const auto& [what, count] : node.counts) counts[python_text(what)] = count;
      for (const auto& [what, total] : node.totals) totals[python_text(what)] = total;
    }
    nb::dict tallies;
    tallies["counts"] = counts;
    tallies["totals"] = totals;
    return tallies;
  }

  void cancel() {
    const WithoutGil released;
    stop_.cancel();
    mailbox_.close();
  }

  bool ends_within(double seconds) const {
    const std::shared_future<std::string> result = statistics_;
    const WithoutGil released;
    return !result.valid() ||
           result.wait_for(std::chrono::duration<double>(seconds)) == std::future_status::ready;
  }

  void end() {
    if (statistics_.valid()) {
      cancel();
      const std::shared_future<std::string> result = std::exchange(statistics_, {});
      const WithoutGil released;
      result.wait();
    }
    flow_ = {};
    functions_.clear();
  }

 private:
  // The flow copies its functions on any thread, so it must not count references to them.
  nb::handle keep(nb::object function) { return functions_.emplace_back(std::move(function)); }

  Flow flow_;
  Mailbox mailbox_;
  StopSwitch stop_;
  std::vector<nb::object> functions_;
  std::deque<Stream> collected_;
  std::vector<NodeSummary> nodes_;
  std::shared_future<std::string> statistics_;
};

}  // namespace

void bind_jobs(nb::module_& core) {
  nb::class_<Progress>(core, "Progress")
      .def_ro("gathers", &Progress::gathers)
      .def_ro("traces", &Progress::traces)
      .def_ro("seconds", &Progress::seconds)
      .def_ro("fraction", &Progress::fraction)
      .def_ro("seconds_left", &Progress::seconds_left)
      .def("bar", progress_bar)
      .def("__str__", [](const Progress& progress) { return to_string(progress); });
  nb::enum_<Aim>(core, "Aim")
      .value("check", Aim::check)
      .value("gathers", Aim::gathers)
      .value("statistics", Aim::statistics);
  nb::class_<Job>(core, "Job")
      .def(nb::init<bool>())
      .def("load", &Job::load)
      .def("add", &Job::add)
      .def("feed", &Job::feed)
      .def("supply", &Job::supply)
      .def("apply", &Job::apply)
      .def("collect", &Job::collect)
      .def("drain", &Job::drain)
      .def("collected_facts", &Job::collected_stream)
      .def("start", &Job::start)
      .def("is_cancelled", &Job::is_cancelled)
      .def("take", &Job::take)
      .def("statistics", &Job::statistics)
      .def("tallies_of", &Job::tallies_of)
      .def("cancel", &Job::cancel)
      .def("ends_within", &Job::ends_within)
      .def("end", &Job::end);
  core.def("keep_forever", [](nb::handle object) { object.inc_ref(); });
  core.def("interrupt_thread", [](unsigned long thread) {
    PyThreadState_SetAsyncExc(thread, PyExc_KeyboardInterrupt);
  });
}

}  // namespace gatherflow::python
