// From distances and residuals to ln(intensity), for a tile of events.
#pragma once

#include "distances.hpp"
#include "kernels.hpp"
#include "models/equations.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Turns `lanes` structs of doubles into one struct of vectors.
template <template <class> class Struct, class Get> Struct<Floats> across_lanes(Get get) {
  constexpr std::size_t members = sizeof(Struct<double>) / sizeof(double);
  std::array<Floats, members> vectors{};
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const auto values = std::bit_cast<std::array<double, members>>(get(lane));
    for (std::size_t member = 0; member < members; ++member)
      vectors[member].part[lane / native::lanes][lane % native::lanes] = static_cast<float>(values[member]);
  }
  return std::bit_cast<Struct<Floats>>(vectors);
}

template <class Equation>
void shake_with(const Field& field, const Tile& tile, const TileRow* between_event, TileRow* rows) {
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  const std::size_t measures = model.measures(), sites = field.sites().size();
  const Site* site_list = field.sites().data();
  const Vector3<float>* positions_km = field.positions_km().data();
  const Floats max_distance_km = field.max_distance_km();

  struct Terms {
    typename Equation::template Row<float> row;
    typename Equation::template SourceTerms<Floats> source;
  };
  std::vector<Terms> terms(measures + 1);
  for (std::size_t row = 0; row <= measures; ++row)
    terms[row].row = coefficient_row<Equation, float>(model.rows(), row);

  for (std::size_t first = 0; first < tile.count; first += lanes) {
    const Event* events = tile.events + first;
    const auto rupture = across_lanes<RuptureFrame>(
        [&](std::size_t lane) { return frame(events[lane].rupture, field.origin_km()); });
    const auto source = across_lanes<Source>([&](std::size_t lane) {
      const Rupture& r = events[lane].rupture;
      return Source<double>{r.mag, r.depth_km, r.ztor_km, r.dip_deg, r.rake_deg, r.width_km};
    });
    for (Terms& measure : terms)
      measure.source = Equation::source_terms(measure.row, source);

    // Last to first, because a site's row is at or after its location's, which it must not overwrite.
    for (std::size_t index = sites; index-- > 0;) {
      const Site site = site_list[index];
      for (std::size_t measure = 0; measure < measures; ++measure)
        prefetch<sizeof(Floats)>(rows[measure * sites + site.location].lane + first, 0);
      const Vector3<float> at = positions_km[site.location];
      const auto to = distances(rupture, Vector3<Floats>{at.x, at.y, at.z});
      const Soil<Floats> soil{site.soil.vs30_m_s, site.soil.backarc};
      const auto path = Equation::path_terms(terms[0].row, terms[0].source, to, soil);
      const Mask out_of_range = to.rrup > max_distance_km;
      for (std::size_t measure = 0; measure < measures; ++measure) {
        const Terms& own = terms[measure + 1];
        const auto [ln_median, tau, phi] = Equation::predict(own.row, own.source, path, soil);
        const Floats eta = load(between_event[measure].lane + first);
        const Floats epsilon = load(rows[measure * sites + site.location].lane + first);
        const Floats ln_intensity = mul_add(phi, epsilon, mul_add(tau, eta, ln_median));
        store(rows[measure * sites + index].lane + first, select(out_of_range, no_shaking, ln_intensity));
      }
    }
  }
  // Lanes that were skipped hold residuals, which must not pass for shaking.
  for (std::size_t first = (tile.count + lanes - 1) / lanes * lanes; first < tile_size; first += lanes)
    for (std::size_t row = 0; row < measures * sites; ++row)
      store(rows[row].lane + first, Floats(no_shaking));
}

inline void shake(const Field& field, const Tile& tile, const TileRow* between_event, TileRow* rows) {
  with_equation(field.models()[tile.events[0].model].equation(),
                [&]<class Equation>(Equation) { shake_with<Equation>(field, tile, between_event, rows); });
}

} // namespace quakerisk::QUAKERISK_PATH
