// The values of a formula for a tile of events and a block of sites, and the steps that compute them.
#pragma once

#include "simd/math.hpp"
#include "simd/tile_rows.hpp"

namespace quakerisk::QUAKERISK_PATH {

// Few enough sites that their values stay in the first cache.
inline constexpr std::size_t sites_per_block = 6;

// Types for this instruction set alone, so that no code of a std::vector of them is shared with another.
struct PathRow : TileRow {};
struct BlockRows {
  TileRow site[sites_per_block];
};

// An operand at one site: a row of the tile, or one vector that serves all its events.
struct OperandRow {
  const float* values;
  std::size_t lane_mask;

  QUAKERISK_INLINE Floats at(std::size_t first_lane) const { return load(values + (first_lane & lane_mask)); }
};

class FormulaValues {
public:
  FormulaValues(const Formula& formula, const Field& field)
      : events(formula.event_values), pairs(formula.pair_values), formula_(formula), field_(field) {}

  std::vector<PathRow> events;
  std::vector<BlockRows> pairs;
  // The block: so many sites from this one on.
  std::size_t first_site = 0, sites = 1;

  // Of a constant or a site's value.
  QUAKERISK_INLINE float number(Operand operand, std::size_t site_in_block) const {
    if (operand.scope == Scope::constant)
      return formula_.constants[operand.number];
    const std::size_t site = first_site + site_in_block;
    if (operand.number >= site_inputs)
      return (*formula_.site_columns[operand.number - site_inputs])[site];
    const auto* members = reinterpret_cast<const char*>(&field_.sites()[site].soil);
    return static_cast<float>(native::load<double>(members + operand.number * sizeof(double)));
  }

  // A number is spread over one vector of `spare`.
  QUAKERISK_INLINE OperandRow row(Operand operand, std::size_t site_in_block, TileRow& spare) const {
    if (operand.scope == Scope::pair)
      return {pairs[operand.number].site[site_in_block].lane, tile_size - 1};
    if (operand.scope == Scope::event)
      return {events[operand.number].lane, tile_size - 1};
    store(spare, 0, number(operand, site_in_block));
    return {spare.lane, 0};
  }

  void take_event_steps() {
    for (const Step& step : formula_.event_steps)
      take(step, 1, &events[step.result]);
  }

  void take_pair_steps() {
    for (const Step& step : formula_.pair_steps)
      take(step, sites, pairs[step.result].site);
  }

private:
  // results[site] = operation(a, b, c). Operands that the operation ignores are never read.
  template <int Operands>
  QUAKERISK_INLINE void apply(const Step& step, std::size_t count, TileRow* results, auto operation) const {
    TileRow spare[3];
    for (std::size_t site = 0; site < count; ++site) {
      const OperandRow a = row(step.a, site, spare[0]);
      const OperandRow b = Operands > 1 ? row(step.b, site, spare[1]) : a;
      const OperandRow c = Operands > 2 ? row(step.c, site, spare[2]) : a;
      for (std::size_t first_lane = 0; first_lane < tile_size; first_lane += lanes)
        store(results[site], first_lane, operation(a.at(first_lane), b.at(first_lane), c.at(first_lane)));
    }
  }

#define QUAKERISK_STEP(name, operands, expression)                                                           \
  case Operation::name:                                                                                      \
    return apply<operands>(step, count, results,                                                             \
                           [&](Floats a, [[maybe_unused]] Floats b, [[maybe_unused]] Floats c)               \
                               __attribute__((always_inline)) { return expression; })

  [[gnu::noinline]] void take(const Step& step, std::size_t count, TileRow* results) const {
    // Adding this to a float leaves no bits for a fraction.
    constexpr float rounder = 0x1.8p23f;
    switch (step.operation) {
      QUAKERISK_STEP(add, 2, a + b);
      QUAKERISK_STEP(subtract, 2, a - b);
      QUAKERISK_STEP(multiply, 2, a * b);
      QUAKERISK_STEP(divide, 2, a / b);
      QUAKERISK_STEP(multiply_add, 3, mul_add(a, b, c));
      QUAKERISK_STEP(minimum, 2, min(a, b));
      QUAKERISK_STEP(maximum, 2, max(a, b));
      QUAKERISK_STEP(less, 2, select(a < b, 1.0, 0.0));
      QUAKERISK_STEP(select, 3, select(a > 0.0, b, c));
      QUAKERISK_STEP(sqrt, 1, sqrt(a));
      QUAKERISK_STEP(log, 1, log(a));
      QUAKERISK_STEP(exp, 1, exp(a));
      QUAKERISK_STEP(round, 1, (a + rounder) - rounder);
    case Operation::look_up:
      return look_up(step, count, results);
    }
  }

#undef QUAKERISK_STEP

  // A position outside the table gives its nearer end.
  void look_up(const Step& step, std::size_t count, TileRow* results) const {
    // Told that a table is this long, `lookup` reads only the entries that are asked for.
    constexpr std::size_t long_table = 1024;
    const float* table = &formula_.constants[step.a.number];
    apply<3>(step, count, results, [&](Floats, Floats position, Floats size) __attribute__((always_inline)) {
      return lookup(table, long_table, truncate(clamp(position, 0.0, size - 1.0)));
    });
  }

  const Formula& formula_;
  const Field& field_;
};

} // namespace quakerisk::QUAKERISK_PATH
