// Quantiles of the damage ratio. Between two levels the chances of no and of total damage are linear, and a
// partial damage is a weighted mean of the two levels' quantiles, which keeps the mean linear too.
#pragma once

#include "quakerisk/systems/vulnerability/kumaraswamy.hpp"
#include "simd/systems/linear_table.hpp"

namespace quakerisk::QUAKERISK_PATH {

class DamageRatio {
public:
  DamageRatio() = default;

  QUAKERISK_INLINE DamageRatio(const LinearTable& table, const Place& place, Mask shaken) {
    const Ends chances = place.ends(table, kumaraswamy::partial_chance);
    const Floats upper = place.fraction * chances.high,
                 partial = mul_add(1.0 - place.fraction, chances.low, upper);
    value_[total_chance] = select(shaken, place.read(table, kumaraswamy::total_chance), 0.0);
    value_[partial_chance] = select(shaken, partial, 0.0);
    value_[upper_chance] = upper;
#pragma GCC unroll 3
    for (std::size_t number = 0; number < 3; ++number) {
      const Ends shape = place.ends(table, kumaraswamy::per_alpha + number);
      value_[shapes + number] = shape.low;
      value_[shapes + 3 + number] = shape.high;
    }
  }

  QUAKERISK_INLINE void take(Mask chosen, const DamageRatio& other) {
#pragma GCC unroll 9
    for (std::size_t number = 0; number < std::size(value_); ++number)
      value_[number] = select(chosen, other.value_[number], value_[number]);
  }

  // The ratio that is exceeded with this chance, which is above 0.
  QUAKERISK_INLINE Floats exceeded(Floats chance) const {
    const Floats beyond = chance - value_[total_chance];
    const Floats ends = select(beyond > 0.0, 0.0, 1.0);
    // With no chance of no damage, the least ratio is partial too.
    const Mask partial = select(beyond > 0.0, min(beyond, 1 - 0x1p-24), 2.0) < value_[partial_chance];
    if (!any(partial))
      return ends;
    const Floats per_chance = 1.0 / max(value_[partial_chance], 1e-30);
    const Floats ln_w = log(min(max(beyond * per_chance, 1e-30), 1 - 0x1p-24));
    const Floats low = partial_ratio(ln_w, value_ + shapes), high = partial_ratio(ln_w, value_ + shapes + 3);
    const Floats ratio = min(mul_add(high - low, value_[upper_chance] * per_chance, low), 1.0);
    return select(partial, select(ratio > 1e-30, ratio, 0.0), ends);
  }

private:
  static constexpr std::size_t total_chance = 0, partial_chance = 1, upper_chance = 2, shapes = 3;

  QUAKERISK_INLINE static Floats partial_ratio(Floats ln_w, const Floats* shape) {
    const Exponential power(max(ln_w * shape[1], -80.0));
    const Floats rest = power.one_minus_value();
    // What rounding took from `rest` counts where 1 / alpha is large.
    const Floats ln_rest = log(rest) + select(rest > 0.5, (1.0 - rest) - power.value(), 0.0);
    // The bound keeps later products clear of subnormal numbers, which are slow.
    return Exponential(min(max(mul_add(shape[0], ln_rest, shape[2]), -70.0), 0.0)).value();
  }

  Floats value_[shapes + 6];
};

} // namespace quakerisk::QUAKERISK_PATH
