#include "tiles.hpp"

#include <bit>
#include <cstring>
#include <numbers>
#include <numeric>
#include <ranges>

#include "distances.hpp"
#include "quakerisk/capacity_spectrum.hpp"

namespace quakerisk {
namespace {

// Where an event is and how large, in units that matter about as much to which sites it damages.
struct Likeness {
  std::array<double, 5> km;
  std::size_t index;
};

// Halves the events along what differs most, until each tile holds like ones.
void gather_alike(std::span<Likeness> events) {
  if (events.size() <= tile_size)
    return;
  std::size_t widest = 0;
  double widest_km = 0;
  for (std::size_t axis = 0; axis < events[0].km.size(); ++axis) {
    const auto [low, high] =
        std::ranges::minmax(events, {}, [&](const Likeness& own) { return own.km[axis]; });
    if (high.km[axis] - low.km[axis] > widest_km)
      std::tie(widest, widest_km) = std::pair(axis, high.km[axis] - low.km[axis]);
  }
  std::ranges::stable_sort(events, {}, [&](const Likeness& own) { return own.km[widest]; });
  const std::size_t half = (events.size() + tile_size - 1) / tile_size / 2 * tile_size;
  gather_alike(events.first(half));
  gather_alike(events.subspan(half));
}

void gather_alike(std::span<const Event> events, std::span<std::size_t> indices) {
  std::vector<Likeness> alike;
  for (const std::size_t index : indices) {
    const Rupture& rupture = events[index].rupture;
    const auto [x, y, z] = position_km(rupture.lon, rupture.lat);
    alike.push_back({{x, y, z, 100 * rupture.mag, 2.0 * events[index].reach_km + rupture.length_km}, index});
  }
  gather_alike(alike);
  std::ranges::transform(alike, indices.begin(), &Likeness::index);
}

// So that whole vectors of weak events can be passed over, and those of a city share their duration.
void sort_by_strength(std::span<const Event> events, const Vector3<double>& origin_km,
                      std::span<std::size_t> indices) {
  std::vector<std::pair<int, std::size_t>> ranked;
  for (const std::size_t index : indices) {
    const Rupture& rupture = events[index].rupture;
    const double away_km = chord_km(position_km(rupture.lon, rupture.lat), origin_km) + rupture.depth_km / 2;
    const double strength = min(max(rupture.mag - 1.3 * std::log(away_km + 30), -15.0), 15.0);
    ranked.emplace_back(static_cast<int>(duration_of(rupture.mag)) * 1024 + static_cast<int>(32 * strength),
                        index);
  }
  std::ranges::sort(ranked);
  std::ranges::copy(ranked | std::views::values, indices.begin());
}

} // namespace

void Tile::checkpoint() const {
  if (cancels)
    (*cancels)();
}

void copy_given_draws(const Tile& tile, std::size_t first, std::span<TileRow> out) {
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const auto given = tile.events[lane].given_draws;
    require(first + out.size() <= given.size(), "an event has too few given draws");
    for (std::size_t row = 0; row < out.size(); ++row)
      std::memcpy(&out[row].lane[lane], &given[first + row], sizeof(float));
  }
}

Source<double> source_of(const Rupture& r) {
  return {r.mag,
          r.depth_km,
          r.ztor_km,
          r.dip_deg,
          r.rake_deg,
          r.width_km,
          std::cos(r.dip_deg * std::numbers::pi / 180)};
}

TileStreams tile_streams(const Tile& tile, std::uint64_t seed, Purpose purpose, std::uint32_t detail) {
  TileStreams streams;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const std::uint64_t bits = stream(seed, tile.events[lane].key, purpose, detail);
    streams.low[lane] = static_cast<std::uint32_t>(bits);
    streams.high[lane] = static_cast<std::uint32_t>(bits >> 32);
  }
  return streams;
}

Tiling::Tiling(const Field& field, std::span<const Event> events, Order order)
    : events_(events), all_sites_{0, static_cast<std::uint32_t>(field.sites().size())} {
  std::vector<std::vector<std::size_t>> by_model(field.models().size());
  for (std::size_t index = 0; index < events.size(); ++index) {
    require(events[index].model < by_model.size(), "an event names a model that the field lacks");
    if (field.may_reach(events[index]))
      by_model[events[index].model].push_back(index);
  }
  for (auto& indices : by_model) {
    if (field.is_wide())
      gather_alike(events, indices);
    else if (order == Order::by_strength)
      sort_by_strength(events, field.origin_km(), indices);
    append(indices);
  }
}

Tiling::Tiling(std::span<const Event> events) : events_(events) {
  std::vector<std::size_t> all(events.size());
  std::iota(all.begin(), all.end(), 0);
  append(all);
}

void Tiling::append(std::span<const std::size_t> indices) {
  for (std::size_t start = 0; start < indices.size(); start += tile_size)
    starts_.push_back(order_.size() + std::min(start + tile_size, indices.size()));
  order_.insert(order_.end(), indices.begin(), indices.end());
}

void Tiling::fill(std::size_t number, Tile& tile, const Checkpoint* checkpoint) const {
  tile.cancels = checkpoint;
  tile.count = starts_[number + 1] - starts_[number];
  tile.in_range = {&all_sites_, 1};
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    tile.index[lane] = order_[starts_[number] + std::min(lane, tile.count - 1)];
    tile.events[lane] = events_[tile.index[lane]];
  }
}

void copy_by_event(const Tile& tile, const TileRow* rows, std::span<const std::uint32_t> columns,
                   std::span<float> out) {
  constexpr std::size_t block = 64;
  TileRow gathered[block];
  for (std::size_t first = 0; first < columns.size(); first += block) {
    const std::size_t count = std::min(block, columns.size() - first);
    for (std::size_t i = 0; i < count; ++i)
      gathered[i] = rows[columns[first + i]];
    for (std::size_t lane = 0; lane < tile.count; ++lane)
      for (std::size_t i = 0; i < count; ++i)
        out[tile.index[lane] * columns.size() + first + i] = gathered[i].lane[lane];
  }
}

void predict(const Field& field, const Tile& tile, const Kernels& path,
             std::function<void(std::size_t, std::size_t, const Moments*)> take) {
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  if (model.has_equation())
    return path.formulas.predict(
        field, tile, {&take, [](void* context, std::size_t first, std::size_t count, const Moments* moments) {
                        (*static_cast<decltype(take)*>(context))(first, count, moments);
                      }});
  // Many sites at a time, since a call may be costly.
  const std::size_t block = std::min<std::size_t>(256, field.sites().size()), measures = model.measures();
  std::vector<Encounter> encounters;
  std::vector<Prediction<double>> predictions;
  std::vector<Moments> moments(block * measures);
  for (SiteBlocks blocks(tile.in_range, block); blocks.next();) {
    const std::size_t count = blocks.count;
    encounters.clear();
    for (const Event& event : std::span(tile.events, tile.count)) {
      const auto rupture = frame(event.rupture, field.origin_km());
      const auto source = source_of(event.rupture);
      for (const Site& site : std::span(field.sites()).subspan(blocks.first, count)) {
        const Vector3<float> place = field.positions_km()[site.location];
        encounters.push_back(
            {source, distances(rupture, Vector3<double>{place.x, place.y, place.z}), site.soil});
      }
    }
    predictions.resize(encounters.size() * measures);
    model.predict(encounters, predictions);
    for (std::size_t cell = 0; cell < predictions.size(); ++cell) {
      Moments& own = moments[cell % (count * measures)];
      const std::size_t lane = cell / (count * measures);
      const bool out_of_range = encounters[cell / measures].to.rrup > tile.events[lane].reach_km;
      own.ln_median.lane[lane] = out_of_range ? no_shaking : static_cast<float>(predictions[cell].ln_median);
      own.tau.lane[lane] = static_cast<float>(predictions[cell].tau);
      own.phi.lane[lane] = static_cast<float>(predictions[cell].phi);
    }
    take(blocks.first, count, moments.data());
  }
}

} // namespace quakerisk
