// The distances from a tile's ruptures to a block of sites. Its ruptures all have surfaces, or none has.
#pragma once

#include "hazard/surface_distances.hpp"
#include "hazard/tile.hpp"
#include "simd/hazard/formula_steps.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Turns a struct of doubles for each lane into one struct of vectors.
template <template <class> class Struct, class StructOfLane>
Struct<Floats> across_lanes(StructOfLane of_lane) {
  constexpr std::size_t members = sizeof(Struct<double>) / sizeof(double);
  std::array<float, members * lanes> vectors;
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const auto values = std::bit_cast<std::array<double, members>>(of_lane(lane));
    for (std::size_t member = 0; member < members; ++member)
      vectors[member * lanes + lane] = static_cast<float>(values[member]);
  }
  return std::bit_cast<Struct<Floats>>(vectors);
}

// The facets of one kind, for `lanes` ruptures. One that has fewer than the others gets some that count for
// nothing.
template <template <class> class Facet>
std::vector<Facet<Floats>> facets_across_lanes(const Facets<double>* of_lane,
                                               std::vector<Facet<double>> Facets<double>::* kind,
                                               const Facet<double>& filler) {
  std::size_t most = 0;
  for (std::size_t lane = 0; lane < lanes; ++lane)
    most = (of_lane[lane].*kind).size() > most ? (of_lane[lane].*kind).size() : most;
  std::vector<Facet<Floats>> facets(most);
  for (std::size_t number = 0; number < most; ++number)
    facets[number] = across_lanes<Facet>([&](std::size_t lane) {
      const auto& listed = of_lane[lane].*kind;
      return number < listed.size() ? listed[number] : filler;
    });
  return facets;
}

class TileDistances {
public:
  [[gnu::noinline]] TileDistances(const Field& field, const Tile& tile, const Distances<bool>& needed)
      : field_(field), needed_(needed), has_surfaces_(tile.events[0].surface != nullptr) {
    for (std::size_t vector = 0; vector < vectors_per_tile; ++vector) {
      const Event* events = tile.events + vector * lanes;
      frames_[vector] = across_lanes<RuptureFrame>(
          [&](std::size_t lane) { return frame(events[lane].rupture, field.origin_km()); });
    }
    if (has_surfaces_)
      take_facets(tile);
  }

  // Into the formula's first pair values.
  [[gnu::noinline]] void compute(FormulaValues& values) const {
    BlockRows* rows = values.pairs.data();
    const Distances<bool> needed = needed_;
    for (std::size_t site = 0; site < values.sites; ++site) {
      const auto [x, y, z] = field_.positions_km()[field_.sites()[values.first_site + site].location];
      const Vector3<Floats> site_km{x, y, z};
      const auto put = [&](const Distances<Floats>& to, std::size_t first_lane)
                           __attribute__((always_inline)) {
                             store(rows[0].site[site], first_lane, to.rrup);
                             if (needed.rjb)
                               store(rows[1].site[site], first_lane, to.rjb);
                             if (needed.rx)
                               store(rows[2].site[site], first_lane, to.rx);
                             if (needed.ry0)
                               store(rows[3].site[site], first_lane, to.ry0);
                             if (needed.rhypo)
                               store(rows[4].site[site], first_lane, to.rhypo);
                             if (needed.repi)
                               store(rows[5].site[site], first_lane, to.repi);
                           };
#pragma GCC unroll 1
      for (std::size_t vector = 0; vector < vectors_per_tile; ++vector) {
        if (has_surfaces_)
          put(to_surfaces(vector, site_km), vector * lanes);
        else
          put(distances(frames_[vector], site_km), vector * lanes);
      }
    }
  }

private:
  [[gnu::noinline]] Distances<Floats> to_surfaces(std::size_t vector, const Vector3<Floats>& site_km) const {
    return distances(frames_[vector], facets_[vector], site_km, needed_);
  }

  void take_facets(const Tile& tile) {
    const TileFacets of_event(tile, needed_);
    for (std::size_t vector = 0; vector < vectors_per_tile; ++vector) {
      const Facets<double>* of_lane = of_event.facets + vector * lanes;
      Facets<Floats>& facets = facets_[vector];
      facets.triangles = facets_across_lanes(of_lane, &Facets<double>::triangles, no_triangle);
      facets.balls = facets_across_lanes(of_lane, &Facets<double>::balls, no_ball);
      facets.outline = facets_across_lanes(of_lane, &Facets<double>::outline, no_edge);
      facets.top_edge = facets_across_lanes(of_lane, &Facets<double>::top_edge, no_segment);
      facets.traces = facets_across_lanes(of_lane, &Facets<double>::traces, no_segment);
      facets.ends = across_lanes<RuptureEnds>([&](std::size_t lane) { return of_lane[lane].ends; });
    }
  }

  const Field& field_;
  Distances<bool> needed_;
  bool has_surfaces_;
  RuptureFrame<Floats> frames_[vectors_per_tile];
  Facets<Floats> facets_[vectors_per_tile];
};

} // namespace quakerisk::QUAKERISK_PATH
