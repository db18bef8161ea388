// The stations and the midpoint gathers of a survey, and which of them meet.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

namespace gatherflow::statics {

using Place = std::complex<double>;

/// A trace's source and its receiver, or something of each.
template <class T>
using Both = std::array<T, 2>;

/// The sources, or the receivers, numbered as they are met.
class Stations {
 public:
  struct Station {
    Place place;
    std::uint64_t traces = 0;     ///< live ones
    std::size_t last_gather = 0;  ///< with one of those
  };

  Station& meet(Place place);
  std::optional<std::size_t> find(Place place) const;
  const std::vector<Station>& all() const { return stations_; }

 private:
  struct Hash {
    std::size_t operator()(Place place) const;
  };

  std::unordered_map<Place, std::size_t, Hash> numbers_;
  std::vector<Station> stations_;
};

class Layout {
 public:
  struct Near {
    std::uint32_t gather;
    float distance;  ///< in bins
  };

  /// A station whose traces are all dead.
  void add_idle(Both<Place> ends);
  /// The live traces of the next gather, of which there is one at least.
  void add_gather(Place centre, std::span<const Both<Place>> traces);
  /// Follows the last of those.
  void close();

  const Stations& stations(std::size_t side) const { return stations_.at(side); }
  std::size_t gathers() const { return folds_.size(); }
  std::uint64_t traces() const { return traces_; }
  std::size_t fold(std::size_t gather) const { return folds_[gather]; }
  /// Those within two bins or so: along a line, or around it in a volume.
  std::vector<Near> near(std::size_t gather) const;
  /// The last gather that is near this one, and the last that this one is near; or itself.
  std::size_t last_needed(std::size_t gather) const { return last_needed_[gather]; }
  std::size_t last_user(std::size_t gather) const { return last_user_[gather]; }
  /// The rms distance from source to receiver.
  double usual_offset() const;

 private:
  static constexpr std::size_t most_near = 8;

  Both<Stations> stations_;
  std::vector<Place> centres_;
  std::vector<std::uint32_t> folds_;
  std::vector<std::array<Near, most_near>> near_;  // a distance of 0 is a blank
  std::vector<std::uint32_t> last_needed_;
  std::vector<std::uint32_t> last_user_;
  double squared_offsets_ = 0;
  std::uint64_t traces_ = 0;
};

/// Takes from the values what changes only slowly between the stations: over `length` or more.
void remove_trend(const Stations& stations, double length, std::span<double> values);

}  // namespace gatherflow::statics
