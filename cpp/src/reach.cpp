// Which of a field's sites an event may shake.
#include <algorithm>

#include "distances.hpp"
#include "quakerisk/field.hpp"
#include "require.hpp"

namespace quakerisk {
namespace {

// From the epicentre.
double farthest_km(const Event& event) {
  return event.reach_km + event.rupture.length_km / 2 + event.rupture.width_km;
}

void append(std::vector<Range>& ranges, Range next) {
  if (!ranges.empty() && ranges.back().end == next.first)
    ranges.back().end = next.end;
  else
    ranges.push_back(next);
}

} // namespace

void Field::make_patches() {
  constexpr std::uint32_t patch_size = 32;
  const auto count = static_cast<std::uint32_t>(positions_km_.size());
  const auto at = [&](std::uint32_t location) {
    const auto [x, y, z] = positions_km_[location];
    return Vector3<double>{x, y, z};
  };
  const auto first_site = [&](std::uint32_t location) {
    return static_cast<std::uint32_t>(std::ranges::lower_bound(sites_, location, {}, &Site::location) -
                                      sites_.begin());
  };
  for (std::uint32_t first = 0; first < count; first += patch_size) {
    const std::uint32_t end = std::min(first + patch_size, count);
    Patch patch{{first, end}, {first_site(first), first_site(end)}, at((first + end) / 2), 0};
    // The margin is for the stretch of the projection in which distances are measured, and for rounding.
    for (std::uint32_t location = first; location < end; ++location)
      patch.radius_km = std::max(patch.radius_km, 1.15 * chord_km(at(location), patch.centre_km) + 0.1);
    patches_.push_back(patch);
  }
}

bool Field::may_reach(const Event& event) const {
  require(event.reach_km <= 3000, "an event's reach must be at most 3000 km");
  return chord_km(position_km(event.rupture.lon, event.rupture.lat), origin_km_) <=
         farthest_km(event) + radius_km_;
}

void Field::find_in_range(std::span<const Event> events, std::vector<Range>& locations,
                          std::vector<Range>& sites) const {
  locations.clear();
  sites.clear();
  std::vector<RuptureFrame<double>> frames;
  double all_km = 0;
  for (const Event& event : events) {
    frames.push_back(frame(event.rupture, origin_km_));
    all_km =
        std::max(all_km, chord_km(frames.back().epicentre_km, frames[0].epicentre_km) + farthest_km(event));
  }
  const auto reaches = [&](std::size_t number, const Patch& patch) {
    const double away_km = chord_km(frames[number].epicentre_km, patch.centre_km);
    // The projection ends at 4,600 km.
    return away_km <= farthest_km(events[number]) + patch.radius_km &&
           (away_km + patch.radius_km > 4000 ||
            distances(frames[number], patch.centre_km).rjb <= events[number].reach_km + patch.radius_km);
  };
  for (const Patch& patch : patches_) {
    if (events.empty() || chord_km(frames[0].epicentre_km, patch.centre_km) > all_km + patch.radius_km)
      continue;
    for (std::size_t number = 0; number < events.size(); ++number)
      if (reaches(number, patch)) {
        append(locations, patch.locations);
        append(sites, patch.sites);
        break;
      }
  }
}

} // namespace quakerisk
