// From ruptures and sites to medians and deviations, for a tile of events.
#pragma once

#include "simd/hazard/equation_calls.hpp"
#include "simd/hazard/tile_distances.hpp"
#include "simd/kernels.hpp"

namespace quakerisk::QUAKERISK_PATH {

// A type for this instruction set alone, so that no code of a std::vector of them is shared with another.
struct PathMoments : Moments {};

// Into the formula's first event values.
inline void take_sources(const Tile& tile, FormulaValues& values) {
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const auto members =
        std::bit_cast<std::array<double, event_inputs>>(source_of(tile.events[lane].rupture));
    for (std::size_t member = 0; member < event_inputs; ++member)
      values.events[member].lane[lane] = static_cast<float>(members[member]);
  }
}

// Into its first pair values.
inline void take_distances(const Distances<double>& given, FormulaValues& values) {
  const auto members = std::bit_cast<std::array<double, pair_inputs>>(given);
  for (std::size_t member = 0; member < pair_inputs; ++member)
    for (TileRow& row : values.pairs[member].site)
      for (float& distance_km : row.lane)
        distance_km = static_cast<float>(members[member]);
}

// From the formula's results to moments[site][IMT], with no shaking at a site that is out of range.
inline void write_moments(const GroundMotionModel& model, const FormulaValues& values,
                          const TileRow& reach_km, Moments* moments) {
  // These split a total deviation, which a formula gives as phi.
  const float to_between = __builtin_sqrt(model.between_share());
  const float to_within = __builtin_sqrt(1 - model.between_share());
  TileRow spare[3];
  for (std::size_t site = 0; site < values.sites; ++site) {
    const TileRow& rrup = values.pairs[0].site[site];
    for (const Prediction<Operand>& result : model.formula().results) {
      const OperandRow ln_median = values.row(result.ln_median, site, spare[0]);
      const OperandRow tau = values.row(result.tau, site, spare[1]);
      const OperandRow phi = values.row(result.phi, site, spare[2]);
      for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes) {
        const Mask out_of_range = load(rrup, first_lane) > load(reach_km, first_lane);
        store(moments->ln_median, first_lane, select(out_of_range, no_shaking, ln_median.at(first_lane)));
        store(moments->tau, first_lane, mul_add(to_between, phi.at(first_lane), tau.at(first_lane)));
        store(moments->phi, first_lane, to_within * phi.at(first_lane));
      }
      ++moments;
    }
  }
}

inline void predict(const Field& field, const Tile& tile, MomentSink sink) {
  const GroundMotionModel& model = field.models()[tile.events[0].model];
  const Formula& formula = model.formula();
  TileRow reach_km;
  for (std::size_t lane = 0; lane < tile_size; ++lane)
    reach_km.lane[lane] = tile.events[lane].reach_km;

  // What depends on the events alone is computed once.
  const TileDistances distances(field, tile, formula.distances);
  FormulaValues values(formula, field);
  take_sources(tile, values);
  values.take_event_steps();
  std::vector<std::unique_ptr<TileEquation>> equations;
  for (const EquationCall& call : formula.calls)
    equations.push_back(tile_equation(call, values));

  std::vector<PathMoments> moments(sites_per_block * model.imt_count());
  for (SiteBlocks block(tile.in_range, sites_per_block); block.next();) {
    values.first_site = block.first;
    values.sites = block.count;
    if (tile.given_distances)
      take_distances(*tile.given_distances, values);
    else
      distances.compute(values);
    for (const auto& equation : equations)
      equation->predict(values);
    values.take_pair_steps();
    write_moments(model, values, reach_km, moments.data());
    sink.take(sink.receiver, block.first, block.count, moments.data());
  }
}

} // namespace quakerisk::QUAKERISK_PATH
