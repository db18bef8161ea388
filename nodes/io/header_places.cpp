#include "io/header_places.hpp"

#include <utility>

namespace gatherflow {

Type header_places_type(std::size_t last_byte, Type formats) {
  using namespace types;
  return header_map(table({
      required("byte", integer().at_least(1).at_most(static_cast<double>(last_byte)),
               "the first byte, counted from 1"),
      defaulted("type", std::move(formats), "i32", "how the number is stored"),
  }));
}

std::vector<HeaderMapping> header_places(const Plan& plan) {
  std::vector<HeaderMapping> places;
  if (!plan["headers"].present()) return places;
  for (const Member& member : plan["headers"].table()) {
    const Key key = Value(member.name).key();
    if (key == keys::ns || key == keys::dt) {
      plan.refuse("headers", "the sampling cannot be mapped; set samples or dt in read instead");
    }
    places.push_back(
        {key, member.value["byte"].count(),
         sample_format_named(member.value["type"].text()).value_or(SampleFormat::i32)});
  }
  return places;
}

}  // namespace gatherflow
