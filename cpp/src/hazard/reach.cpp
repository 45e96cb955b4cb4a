// Which of a field's sites an event may shake. Every test here errs on the side of "it may".
#include <algorithm>

#include "execution/require.hpp"
#include "hazard/distances.hpp"
#include "quakerisk/hazard/field.hpp"

namespace quakerisk {
namespace {

constexpr std::uint32_t locations_per_patch = 32;
// A patch's radius is widened for the stretch of the projection in which distances are measured, and for
// rounding.
constexpr double stretch_margin = 1.15, rounding_margin_km = 0.1;
// The projection ends at 4,600 km, so distances are relied on only well within that.
constexpr double reliable_km = 4000;
constexpr double longest_reach_km = 3000;

// No site farther than this from the epicentre shakes.
double farthest_km(const Event& event) {
  if (event.surface)
    return stretch_margin * (event.reach_km + event.surface->extent_km(event.rupture, event.window));
  return event.reach_km + event.rupture.length_km / 2 + event.rupture.width_km;
}

void append_or_extend(std::vector<Range>& ranges, Range next) {
  if (!ranges.empty() && ranges.back().end == next.first)
    ranges.back().end = next.end;
  else
    ranges.push_back(next);
}

} // namespace

void Field::make_patches() {
  const auto locations = static_cast<std::uint32_t>(positions_km_.size());
  const auto position_of = [&](std::uint32_t location) {
    const auto [x, y, z] = positions_km_[location];
    return Vector3<double>{x, y, z};
  };
  const auto first_site = [&](std::uint32_t location) {
    return static_cast<std::uint32_t>(std::ranges::lower_bound(sites_, location, {}, &Site::location) -
                                      sites_.begin());
  };
  for (std::uint32_t first = 0; first < locations; first += locations_per_patch) {
    const std::uint32_t end = std::min(first + locations_per_patch, locations);
    Patch patch{.locations = {first, end},
                .sites = {first_site(first), first_site(end)},
                .centre_km = position_of((first + end) / 2),
                .radius_km = 0};
    for (std::uint32_t location = first; location < end; ++location) {
      const double from_centre_km = chord_km(position_of(location), patch.centre_km);
      patch.radius_km = std::max(patch.radius_km, stretch_margin * from_centre_km + rounding_margin_km);
    }
    patches_.push_back(patch);
  }
}

bool Field::may_reach(const Event& event) const {
  require(event.reach_km <= longest_reach_km, "an event's reach must be at most 3000 km");
  const double away_km = chord_km(position_km(event.rupture.lon, event.rupture.lat), origin_km_);
  return away_km <= farthest_km(event) + radius_km_;
}

void Field::find_in_range(std::span<const Event> events, std::vector<Range>& locations,
                          std::vector<Range>& sites) const {
  locations.clear();
  sites.clear();
  if (events.empty())
    return;
  std::vector<RuptureFrame<double>> frames;
  std::vector<double> shaken_radii_km;
  // Around the first epicentre, a sphere that holds all that any of the events shakes.
  double joint_reach_km = 0;
  for (const Event& event : events) {
    frames.push_back(frame(event.rupture, origin_km_));
    const double from_first_km = chord_km(frames.back().epicentre_km, frames[0].epicentre_km);
    shaken_radii_km.push_back(farthest_km(event));
    joint_reach_km = std::max(joint_reach_km, from_first_km + shaken_radii_km.back());
  }
  const auto reaches = [&](std::size_t event, const Patch& patch) {
    const double away_km = chord_km(frames[event].epicentre_km, patch.centre_km);
    if (!(away_km <= shaken_radii_km[event] + patch.radius_km))
      return false;
    if (events[event].surface || away_km + patch.radius_km > reliable_km)
      return true;
    return distances(frames[event], patch.centre_km).rjb <= events[event].reach_km + patch.radius_km;
  };
  for (const Patch& patch : patches_) {
    if (chord_km(frames[0].epicentre_km, patch.centre_km) > joint_reach_km + patch.radius_km)
      continue;
    for (std::size_t event = 0; event < events.size(); ++event)
      if (reaches(event, patch)) {
        append_or_extend(locations, patch.locations);
        append_or_extend(sites, patch.sites);
        break;
      }
  }
}

} // namespace quakerisk
