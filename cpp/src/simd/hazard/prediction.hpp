// From ruptures and sites to medians and deviations, for a tile of events.
#pragma once

#include "hazard/distances.hpp"
#include "hazard/gmm/equations.hpp"
#include "simd/kernels.hpp"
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
[[gnu::noinline]] void predict_with(const Field& field, const Tile& tile, MomentSink sink) {
  // Few enough sites that their moments stay in the first cache.
  constexpr std::size_t block = 6, groups = tile_size / lanes;
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  const std::size_t measures = model.measures();
  TileRow reach_km;
  for (std::size_t lane = 0; lane < tile_size; ++lane)
    reach_km.lane[lane] = tile.events[lane].reach_km;
  const float to_between = std::sqrt(model.between_share()), to_within = std::sqrt(1 - model.between_share());

  RuptureFrame<Floats> ruptures[groups];
  Source<Floats> sources[groups];
  struct Terms {
    typename Equation::template Row<float> row;
    decltype(Equation::source_terms(row, sources[0])) source[groups];
  };
  // A type of this path's own, so that no code of its vector is shared with another path.
  struct Cell : Moments {};
  std::vector<Terms> terms(measures + 1);
  std::vector<Cell> cells(block * measures);
  for (std::size_t group = 0; group < groups; ++group) {
    const Event* events = tile.events + group * lanes;
    ruptures[group] = across_lanes<RuptureFrame>(
        [&](std::size_t lane) { return frame(events[lane].rupture, field.origin_km()); });
    sources[group] = across_lanes<Source>([&](std::size_t lane) { return source_of(events[lane].rupture); });
    for (std::size_t row = 0; row <= measures; ++row) {
      terms[row].row = coefficient_row<Equation, float>(model.rows(), row);
      terms[row].source[group] = Equation::source_terms(terms[row].row, sources[group]);
    }
  }

  for (SiteBlocks blocks(tile.in_range, block); blocks.next();) {
    const std::size_t count = blocks.count;
    for (std::size_t index = 0; index < count; ++index) {
      const auto& [location, given] = field.sites()[blocks.first + index];
      const Vector3<float> place = field.positions_km()[location];
      const Soil<float> soil{float(given.vs30_m_s), float(given.backarc),  float(given.vs30_measured),
                             float(given.z1pt0_m),  float(given.z2pt5_km), float(given.ln_vs30)};
#pragma GCC unroll 1
      for (std::size_t group = 0; group < groups; ++group) {
        const auto to = distances(ruptures[group], Vector3<Floats>{place.x, place.y, place.z});
        const ContextView<Floats> at{sources[group], to, soil};
        const auto path = Equation::path_terms(terms[0].row, terms[0].source[group], at);
        const Mask out_of_range = to.rrup > load(reach_km.lane + group * lanes);
        for (std::size_t measure = 0; measure < measures; ++measure) {
          const Terms& own = terms[measure + 1];
          const auto [ln_median, tau, phi] = Equation::predict(own.row, own.source[group], path, at);
          Moments& cell = cells[index * measures + measure];
          store(cell.ln_median.lane + group * lanes, select(out_of_range, no_shaking, ln_median));
          store(cell.tau.lane + group * lanes, mul_add(to_between, phi, tau));
          store(cell.phi.lane + group * lanes, to_within * phi);
        }
      }
    }
    sink.take(sink.receiver, blocks.first, count, cells.data());
  }
}

inline void predict(const Field& field, const Tile& tile, MomentSink sink) {
  with_equation(field.models()[tile.events[0].model].equation(),
                [&]<class Equation>(Equation) { predict_with<Equation>(field, tile, sink); });
}

} // namespace quakerisk::QUAKERISK_PATH
