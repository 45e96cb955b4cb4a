#include "hazard/tiling.hpp"

#include <array>
#include <numeric>

#include "hazard/distances.hpp"
#include "quakerisk/systems/city/capacity_spectrum.hpp"

namespace quakerisk {
namespace {

// Where an event is and how large, in units that matter about as much to which sites it damages.
struct EventTraits {
  std::array<double, 5> km;
  std::size_t index;
};

std::size_t axis_of_widest_spread(std::span<const EventTraits> events) {
  std::size_t widest_axis = 0;
  double widest_km = 0;
  for (std::size_t axis = 0; axis < events[0].km.size(); ++axis) {
    const auto [low, high] =
        std::ranges::minmax(events, {}, [&](const EventTraits& event) { return event.km[axis]; });
    const double spread_km = high.km[axis] - low.km[axis];
    if (spread_km > widest_km) {
      widest_axis = axis;
      widest_km = spread_km;
    }
  }
  return widest_axis;
}

// Halves the events along what differs most, until each tile holds like ones.
void halve_until_alike(std::span<EventTraits> events) {
  if (events.size() <= tile_size)
    return;
  const std::size_t axis = axis_of_widest_spread(events);
  std::ranges::stable_sort(events, {}, [&](const EventTraits& event) { return event.km[axis]; });
  const std::size_t tiles = (events.size() + tile_size - 1) / tile_size;
  const std::size_t half = tiles / 2 * tile_size;
  halve_until_alike(events.first(half));
  halve_until_alike(events.subspan(half));
}

// So that a tile of a wide field reaches few sites, and the surfaces of a vector have their nearest parts
// alike.
void sort_by_likeness(std::span<const Event> events, std::span<std::size_t> indices) {
  constexpr double km_per_magnitude = 100;
  std::vector<EventTraits> traits;
  for (const std::size_t index : indices) {
    const Rupture& rupture = events[index].rupture;
    const auto [x, y, z] = position_km(rupture.lon, rupture.lat);
    const double footprint_km = 2.0 * events[index].reach_km + rupture.length_km;
    traits.push_back({{x, y, z, km_per_magnitude * rupture.mag, footprint_km}, index});
  }
  halve_until_alike(traits);
  std::ranges::transform(traits, indices.begin(), &EventTraits::index);
}

// A rough attenuation law, in units of magnitude. It only orders the events.
double rough_strength(const Rupture& rupture, const Vector3<double>& origin_km) {
  const double away_km = chord_km(position_km(rupture.lon, rupture.lat), origin_km) + rupture.depth_km / 2;
  return rupture.mag - 1.3 * std::log(away_km + 30);
}

// So that whole vectors of weak events can be passed over, and those of a city share their duration.
void sort_by_strength(std::span<const Event> events, const Vector3<double>& origin_km,
                      std::span<std::size_t> indices) {
  // The bound keeps the ranks of one duration apart from those of the next.
  constexpr double strength_bound = 15;
  constexpr int ranks_per_magnitude = 32, ranks_per_duration = 1024;
  std::vector<std::pair<int, std::size_t>> ranked;
  for (const std::size_t index : indices) {
    const Rupture& rupture = events[index].rupture;
    const double strength = min(max(rough_strength(rupture, origin_km), -strength_bound), strength_bound);
    const int rank = static_cast<int>(duration_of(rupture.mag)) * ranks_per_duration +
                     static_cast<int>(ranks_per_magnitude * strength);
    ranked.emplace_back(rank, index);
  }
  std::ranges::sort(ranked);
  for (std::size_t place = 0; place < ranked.size(); ++place)
    indices[place] = ranked[place].second;
}

} // namespace

Tiling::Tiling(const Field& field, std::span<const Event> events, Order order)
    : events_(events), all_sites_{0, static_cast<std::uint32_t>(field.sites().size())} {
  // For each model, its rectangles and then its surfaces.
  std::vector<std::vector<std::size_t>> groups(2 * field.models().size());
  for (std::size_t index = 0; index < events.size(); ++index) {
    const Event& event = events[index];
    require(event.model < field.models().size(), "an event names a model that the field lacks");
    if (field.may_reach(event))
      groups[2 * event.model + (event.surface != nullptr)].push_back(index);
  }
  for (auto& indices : groups) {
    if (field.is_wide() || (!indices.empty() && events[indices[0]].surface))
      sort_by_likeness(events, indices);
    else if (order == Order::by_strength)
      sort_by_strength(events, field.origin_km(), indices);
    append_tiles(indices);
  }
}

Tiling::Tiling(std::span<const Event> events) : events_(events) {
  std::vector<std::size_t> indices(events.size());
  std::iota(indices.begin(), indices.end(), 0);
  append_tiles(indices);
}

void Tiling::append_tiles(std::span<const std::size_t> indices) {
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

} // namespace quakerisk
