// Gathers and what is known of their streams.
#include <nanobind/ndarray.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "binding/module.hpp"
#include "gatherflow/in_memory.hpp"
#include "gatherflow/record.hpp"

namespace gatherflow::python {
namespace {

using Samples = nb::ndarray<nb::numpy, const float, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
template <class T>
using Column = nb::ndarray<nb::numpy, const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

std::vector<Key>& own_keys() {
  static std::vector<Key> keys;
  return keys;
}

void declare_header(const std::string& name) {
  const Key key = flow_with_own_headers().own_header(name);
  if (std::ranges::count(own_keys(), key) == 0) own_keys().push_back(key);
}

std::vector<std::string> names_of(std::span<const Key> keys) {
  std::vector<std::string> names;
  for (const Key key : keys) names.emplace_back(key.name);
  return names;
}

// The array's memory belongs to `kept`, which lives as long as Python needs it.
template <class Array, class Kept, class Data>
Array array_in(Kept kept, Data data_of, std::initializer_list<std::size_t> shape) {
  auto* held = new Kept(std::move(kept));
  const nb::capsule owner(held, [](void* one) noexcept { delete static_cast<Kept*>(one); });
  return Array(data_of(*held), shape, owner);
}

Samples samples_of(const Gather& gather) {
  return array_in<Samples>(gather, [](const Gather& held) { return held.samples().data(); },
                           {gather.trace_count(), gather.sample_count()});
}

Column<double> column_of(const Gather& gather, const std::string& name) {
  return array_in<Column<double>>(gather.column(key_named(name)),
                                  [](const std::vector<double>& held) { return held.data(); },
                                  {gather.trace_count()});
}

Gather on_samples(const Gather& gather, const Samples& samples, double dt, bool may_borrow) {
  const std::shared_ptr<const void> owner =
      may_borrow ? std::make_shared<Samples>(samples) : nullptr;
  const WithoutGil released;
  return with_samples(gather, {samples.data(), samples.shape(0), samples.shape(1)}, dt, owner);
}

nb::list marks_of(const Gather& gather) {
  nb::list marks;
  if (gather.attachments() == nullptr) return marks;
  for (const Attachments::Mark& mark : gather.attachments()->marks)
    marks.append(nb::make_tuple(mark.time, mark.coordinate));
  return marks;
}

nb::bytes pickled_gather(const Gather& gather) {
  RecordWriter record;
  record.put_gather(gather);
  return nb::bytes(record.bytes().data(), record.bytes().size());
}

void unpickle_gather(Gather* gather, const nb::bytes& state) {
  RecordReader record({static_cast<const std::byte*>(state.data()), state.size()});
  new (gather) Gather(record.take_gather());
}

nb::tuple pickled_stream(const Stream& stream) {
  nb::object axis = nb::none();
  if (const auto& own = stream.trace_axis)
    axis = nb::make_tuple(own->label, own->unit, std::string(own->key.name), own->scale);
  const FileHeaders& file = stream.file_headers;
  return nb::make_tuple(names_of(stream.gather_keys), stream.single_traces, stream.domain, axis,
                        stream.quantity, stream.non_negative, stream.distance_unit,
                        python_value(stream.attributes), file.text, file.binary, file.extended,
                        python_value(List(stream.history.begin(), stream.history.end())),
                        stream.time.samples, stream.time.dt, stream.time.start);
}

void unpickle_stream(Stream* made, const nb::tuple& state) {
  using Bytes = std::vector<std::uint8_t>;
  Stream stream;
  for (const nb::handle name : state[0]) stream.gather_keys.push_back(key_named(text_from(name)));
  stream.single_traces = nb::cast<bool>(state[1]);
  stream.domain = text_from(state[2]);
  if (const nb::object axis = state[3]; !axis.is_none()) {
    stream.trace_axis = {text_from(axis[0]), text_from(axis[1]), key_named(text_from(axis[2])),
                         nb::cast<double>(axis[3])};
  }
  stream.quantity = text_from(state[4]);
  stream.non_negative = nb::cast<bool>(state[5]);
  stream.distance_unit = text_from(state[6]);
  stream.attributes = value_from(state[7]).table();
  stream.file_headers = {nb::cast<Bytes>(state[8]), nb::cast<Bytes>(state[9]),
                         nb::cast<Bytes>(state[10])};
  for (const nb::handle line : state[11]) stream.history.push_back(text_from(line));
  stream.time = {nb::cast<std::size_t>(state[12]), nb::cast<double>(state[13]),
                 nb::cast<double>(state[14])};
  new (made) Stream(std::move(stream));
}

void bind_streams(nb::module_& core) {
  nb::class_<Stream>(core, "Facts")
      .def_prop_ro("samples", [](const Stream& stream) { return stream.time.samples; })
      .def_prop_ro("dt", [](const Stream& stream) { return stream.time.dt; })
      .def_prop_ro("keys", [](const Stream& stream) { return names_of(stream.gather_keys); })
      .def_ro("single_traces", &Stream::single_traces)
      .def("__getstate__", pickled_stream)
      .def("__setstate__", unpickle_stream);
  core.def("facts_of", [](const std::vector<Gather>& gathers, std::optional<Stream> known,
                          bool has_new_headers, bool is_whole) {
    return stream_of(gathers, {std::move(known).value_or(Stream()), has_new_headers, is_whole});
  });
}

}  // namespace

Flow& flow_with_own_headers() {
  static Flow flow;
  return flow;
}

Key key_named(const std::string& name) {
  for (const std::span<const Key> keys : {Key::all(), std::span<const Key>(own_keys())}) {
    if (const auto found = std::ranges::find(keys, name, &Key::name); found != keys.end())
      return *found;
  }
  throw nb::key_error(name.c_str());
}

void bind_gathers(nb::module_& core) {
  core.def("standard_headers", [] { return names_of(Key::all()); });
  core.def("own_headers", [] { return names_of(own_keys()); });
  core.def("declare_header", declare_header);
  core.def("holds_integers",
           [](const std::string& name) { return key_named(name).scale == Key::Scale::none; });
  core.def("blank", [](std::size_t traces, std::size_t samples, double dt) -> Gather {
    return MutableGather(traces, samples, dt);
  });
  core.def("concatenate", [](const std::vector<Gather>& parts) { return concatenate(parts); });

  nb::class_<Gather>(core, "Traces")
      .def_prop_ro("dt", &Gather::dt)
      .def_prop_ro("sample_count", &Gather::sample_count)
      .def("samples", samples_of)
      .def("column", column_of)
      .def("marks", marks_of)
      .def("start", &Gather::start_time)
      .def("with_samples", on_samples)
      .def("with_column",
           [](const Gather& gather, const std::string& name, const Column<double>& values) {
             return with_column(gather, key_named(name), {values.data(), values.size()});
           })
      .def("headers_of",
           [](const Gather& gather, const Column<std::size_t>& traces) {
             return headers_of(gather, {traces.data(), traces.size()});
           })
      .def("__getstate__", pickled_gather)
      .def("__setstate__", unpickle_gather);
  bind_streams(core);
}

}  // namespace gatherflow::python
