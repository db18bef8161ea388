#include "migrate/image_source.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/positions.hpp"
#include "core/scalars.hpp"
#include "gatherflow/parallel.hpp"
#include "migrate/input_traces.hpp"

namespace gatherflow::migrate {
namespace {

// Beyond this a tile gains little, and a run that is stopped loses more.
constexpr std::size_t most_strips = 256;
constexpr std::size_t most_strips_of_a_thread = 32;
// Of the input, read at a time for each thread.
constexpr std::size_t chunk_bytes = std::size_t{4} << 20U;

// A source keeps no counts, so this one travels to the node's step as a mark.
void note_contributions(MutableGather& made, std::uint64_t count) {
  made.attach({.origin = {}, .marks = {{static_cast<double>(count)}}});
}

}  // namespace

std::int64_t contributions_to(const Gather& made) {
  return static_cast<std::int64_t>(made.attachments()->marks[0].coordinate);
}

ImageSource::ImageSource(const ImageJob& job, std::unique_ptr<SortedTraces> traces)
    : job_(job),
      bins_(job.survey.bins),
      traces_(std::move(traces)),
      migration_(job.settings, job.survey.classes.count(), job.keeps_classes),
      end_(bins_.size()) {}

void ImageSource::seek(std::uint64_t begin, std::uint64_t end) {
  next_ = std::ranges::lower_bound(bins_, begin, {}, &StoredBin::first) - bins_.begin();
  end_ = std::ranges::lower_bound(bins_, end, {}, &StoredBin::first) - bins_.begin();
  position_ = begin;
}

std::optional<Gather> ImageSource::next() {
  if (next_ >= end_) {
    tile_.reset();
    return std::nullopt;
  }
  const BinMap& map = *job_.survey.map;
  const std::size_t strip = map.strip_of(next_);
  if (!tile_ || strip < first_strip_ || strip >= first_strip_ + tile_->strips().size()) make_tile();

  const std::size_t lane = next_ - map.first_bin(strip);
  const std::size_t rows = 1 + (job_.keeps_classes ? migration_.sheets : 0);
  MutableGather out = MutableGather::uninitialized(rows, job_.settings.samples, job_.settings.dt);
  std::ranges::fill(out.headers(), headers_.header(next_ - map.first_bin(first_strip_)));
  set_headers(out.headers());
  tile_->read_image(strip - first_strip_, lane, out.trace(0));
  if (rows > 1)
    tile_->read_classes(strip - first_strip_, lane, out.samples().rows_between(1, rows));
  note_contributions(out, lane == 0 ? tile_->contributions(strip - first_strip_) : 0);
  position_ = bins_[next_].first + bins_[next_].traces;
  ++next_;
  return out;
}

// The image trace lies at its bin, and those of the classes around it, along the first axis.
void ImageSource::set_headers(std::span<TraceHeader> headers) const {
  const Survey& survey = job_.survey;
  const Place forward = first_axis(survey.map->cell_at(next_));
  Matrix<double> values(6, headers.size());
  for (std::size_t i = 0; i < headers.size(); ++i) {
    TraceHeader& header = headers[i];
    const double offset = i == 0 ? 0 : std::round(survey.classes.mean_offset(i - 1));
    header.set(keys::offset, offset);
    header.set_raw(keys::muts, 0);
    header.set_raw(keys::mute, 0);
    if (header.is_marked_dead()) header.set_raw(keys::trid, 1);
    if (header.start_time() != job_.settings.start) header.set_start_time(job_.settings.start);
    for (std::size_t end = 0; end < 3; ++end) {
      const Place place = survey.map->places()[next_] + (end - 1.0) * offset / 2 * forward;
      values[2 * end][i] = place.real();
      values[2 * end + 1][i] = place.imag();
    }
  }
  if (!survey.uses_coordinates || (survey.is_stack && place_of_trace(headers[0]))) return;
  const std::array<FieldValues, 6> fields{{{keys::sx, values[0]},
                                           {keys::sy, values[1]},
                                           {keys::cdpx, values[2]},
                                           {keys::cdpy, values[3]},
                                           {keys::gx, values[4]},
                                           {keys::gy, values[5]}}};
  set_scaled(headers, fields, {.decimals = 1});
}

void ImageSource::make_tile() {
  const BinMap& map = *job_.survey.map;
  tile_.reset();
  first_strip_ = map.strip_of(next_);
  const std::size_t bytes = trace_bytes(job_.settings.samples);
  const std::size_t fitting = job_.memory / 2 / (migration_.strip_bytes() + strip_bins * bytes);
  const std::size_t largest = std::clamp<std::size_t>(
      fitting, 1, std::max(most_strips, most_strips_of_a_thread * thread_count()));
  // Tiles of equal size, since a small one costs nearly as much to read for.
  const std::size_t left = map.strip_of(end_ - 1) + 1 - first_strip_;
  const std::size_t tiles = (left + largest - 1) / largest;
  const std::size_t count = (left + tiles - 1) / tiles;

  std::vector<std::size_t> own(map.first_bin(first_strip_ + count) - map.first_bin(first_strip_));
  std::iota(own.begin(), own.end(), map.first_bin(first_strip_));
  headers_ = typical_traces(job_.survey, *traces_, own);
  tile_.emplace(migration_, make_strips(job_, *traces_, first_strip_, headers_));

  std::vector<Circle> reaches;
  for (const Strip& strip : tile_->strips())
    reaches.push_back(
        {strip.bounds.centre, strip.bounds.radius + strip.reach + job_.survey.scatter});
  const std::size_t most_traces = std::min(job_.memory / 8, chunk_bytes * thread_count()) / bytes;
  std::vector<std::size_t> chunk;
  std::size_t traces = 0;
  for (const std::size_t strip : map.strips_touching(reaches)) {
    for (std::size_t bin = map.first_bin(strip); bin < map.first_bin(strip + 1); ++bin) {
      chunk.push_back(bin);
      traces += bins_[bin].traces;
      if (traces < most_traces) continue;
      tile_->add(InputTraces(job_.survey, *traces_, std::exchange(chunk, {})).live);
      traces = 0;
    }
  }
  if (!chunk.empty()) tile_->add(InputTraces(job_.survey, *traces_, chunk).live);
}

}  // namespace gatherflow::migrate
