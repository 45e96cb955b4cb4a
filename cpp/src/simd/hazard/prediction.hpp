// From ruptures and sites to medians and deviations, for a tile of events.
#pragma once

#include "hazard/distances.hpp"
#include "hazard/gmm/equations.hpp"
#include "simd/kernels.hpp"
#include "simd/math.hpp"
#include "simd/tile_rows.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Turns a struct of doubles for each lane into one struct of vectors.
template <template <class> class Struct, class StructOfLane>
Struct<Floats> across_lanes(StructOfLane of_lane) {
  constexpr std::size_t members = sizeof(Struct<double>) / sizeof(double);
  std::array<Floats, members> vectors{};
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    const auto values = std::bit_cast<std::array<double, members>>(of_lane(lane));
    for (std::size_t member = 0; member < members; ++member)
      vectors[member].part[lane / native::lanes][lane % native::lanes] = static_cast<float>(values[member]);
  }
  return std::bit_cast<Struct<Floats>>(vectors);
}

// A tile's ruptures, as vectors of `lanes` events. Every equation shares this code.
struct TileRuptures {
  RuptureFrame<Floats> frames[vectors_per_tile];
  Source<Floats> sources[vectors_per_tile];
  TileRow reach_km;

  [[gnu::noinline]] TileRuptures(const Field& field, const Tile& tile) {
    for (std::size_t lane = 0; lane < tile_size; ++lane)
      reach_km.lane[lane] = tile.events[lane].reach_km;
    for (std::size_t vector = 0; vector < vectors_per_tile; ++vector) {
      const Event* events = tile.events + vector * lanes;
      frames[vector] = across_lanes<RuptureFrame>(
          [&](std::size_t lane) { return frame(events[lane].rupture, field.origin_km()); });
      sources[vector] =
          across_lanes<Source>([&](std::size_t lane) { return source_of(events[lane].rupture); });
    }
  }
};

QUAKERISK_INLINE SiteParameters<float> in_single_precision(const SiteParameters<double>& site) {
  return {float(site.vs30_m_s), float(site.backarc),  float(site.vs30_measured),
          float(site.z1pt0_m),  float(site.z2pt5_km), float(site.ln_vs30)};
}

// One row of a model's table, with the source terms that it gives a tile's events.
template <class Equation> struct RowTerms {
  typename Equation::template Row<float> coefficients;
  decltype(Equation::source_terms(coefficients, Source<Floats>{})) source[vectors_per_tile];
};

// The first row is that of PGA, and a row for each IMT follows.
template <class Equation>
QUAKERISK_INLINE std::vector<RowTerms<Equation>> terms_by_row(const GroundMotionModel& model,
                                                              const TileRuptures& ruptures) {
  std::vector<RowTerms<Equation>> terms(model.imt_count() + 1);
  for (std::size_t row = 0; row < terms.size(); ++row) {
    terms[row].coefficients = coefficient_row<Equation, float>(model.rows(), row);
#pragma GCC unroll 1
    for (std::size_t vector = 0; vector < vectors_per_tile; ++vector)
      terms[row].source[vector] = Equation::source_terms(terms[row].coefficients, ruptures.sources[vector]);
  }
  return terms;
}

// A type for this instruction set alone, so that no code of a std::vector of them is shared with another.
struct PathMoments : Moments {};

// Few enough sites that their moments stay in the first cache.
inline constexpr std::size_t sites_per_block = 6;

template <class Equation>
[[gnu::noinline]] void predict_with(const Field& field, const Tile& tile, MomentSink sink) {
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  const std::size_t imts = model.imt_count();
  // These split a total deviation, which an equation gives as phi.
  const float to_between = std::sqrt(model.between_share());
  const float to_within = std::sqrt(1 - model.between_share());
  const TileRuptures ruptures(field, tile);
  const auto terms = terms_by_row<Equation>(model, ruptures);
  std::vector<PathMoments> block_moments(sites_per_block * imts);

  for (SiteBlocks block(tile.in_range, sites_per_block); block.next();) {
    const std::size_t count = block.count;
    for (std::size_t index = 0; index < count; ++index) {
      const Site& site = field.sites()[block.first + index];
      const Vector3<float> site_km = field.positions_km()[site.location];
      const SiteParameters<float> site_parameters = in_single_precision(site.soil);
#pragma GCC unroll 1
      for (std::size_t vector = 0; vector < vectors_per_tile; ++vector) {
        const std::size_t first_lane = vector * lanes;
        const auto to = distances(ruptures.frames[vector], Vector3<Floats>{site_km.x, site_km.y, site_km.z});
        const ContextView<Floats> at{ruptures.sources[vector], to, site_parameters};
        const auto path = Equation::path_terms(terms[0].coefficients, terms[0].source[vector], at);
        const Mask out_of_range = to.rrup > load(ruptures.reach_km, first_lane);
        for (std::size_t imt = 0; imt < imts; ++imt) {
          const RowTerms<Equation>& row = terms[imt + 1];
          const auto [ln_median, tau, phi] =
              Equation::predict(row.coefficients, row.source[vector], path, at);
          Moments& moments = block_moments[index * imts + imt];
          store(moments.ln_median, first_lane, select(out_of_range, no_shaking, ln_median));
          store(moments.tau, first_lane, mul_add(to_between, phi, tau));
          store(moments.phi, first_lane, to_within * phi);
        }
      }
    }
    sink.take(sink.receiver, block.first, count, block_moments.data());
  }
}

inline void predict(const Field& field, const Tile& tile, MomentSink sink) {
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  with_equation(model.equation(),
                [&]<class Equation>(Equation) { predict_with<Equation>(field, tile, sink); });
}

} // namespace quakerisk::QUAKERISK_PATH
