// Reading LossCurves.
#pragma once

#include "quakerisk/systems/buildings/damage.hpp"
#include "simd/math.hpp"

namespace quakerisk::QUAKERISK_PATH {

// The coefficients of one curve, in the order that this instruction set reads.
QUAKERISK_INLINE const float* coefficients_of(const LossCurves& curves, std::size_t curve) {
  const auto& all_coefficients = native::reads_rows ? curves.by_interval : curves.by_power;
  return all_coefficients.data() + curve * LossCurves::terms * curves.intervals;
}

// Where values lie among the intervals of some curves. One position serves to read any of them.
class CurvePosition {
public:
  QUAKERISK_INLINE CurvePosition(const LossCurves& curves, Floats ln_value) {
    const float end = static_cast<float>(curves.intervals) * static_cast<float>(largest_below_one);
    const Floats position = clamp((ln_value - curves.ln_start) * curves.intervals_per_ln, 0.0, end);
    interval_ = truncate(position);
    from_middle_ = position - to_floats(interval_) - 0.5;
  }

  QUAKERISK_INLINE Floats read(const LossCurves& curves, std::size_t curve) const {
    const float* table = coefficients_of(curves, curve);
    // With its size known, the usual table is read in one instruction.
    constexpr std::size_t usual = LossCurves::interval_multiple;
    return curves.intervals == usual ? polynomial(table, usual) : polynomial(table, curves.intervals);
  }

private:
  QUAKERISK_INLINE Floats polynomial(const float* table, std::size_t intervals) const {
    const auto horner = [&](std::size_t p) __attribute__((always_inline)) {
      native::Floats coefficients[LossCurves::terms];
      native::lookup_six(table, intervals, (native::Ints)interval_.part[p], coefficients);
      native::Floats sum = coefficients[LossCurves::terms - 1];
#pragma GCC unroll 8
      for (int power = LossCurves::terms - 2; power >= 0; --power)
        sum = native::mul_add(sum, from_middle_.part[p], coefficients[power]);
      return sum;
    };
    QUAKERISK_EACH(Floats, horner(p));
  }

  Words interval_;
  Floats from_middle_;
};

} // namespace quakerisk::QUAKERISK_PATH
