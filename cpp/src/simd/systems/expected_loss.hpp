#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

// sums += weight * values, in double precision, from lane `first` on.
QUAKERISK_INLINE void accumulate(TileSums& sums, std::size_t first, double weight, Floats values) {
#pragma GCC unroll 4
  for (std::size_t p = 0; p < parts; ++p)
    native::accumulate(sums.lane + first + p * native::lanes, weight, values.part[p]);
}

// Takes the leading items for which `key` is the same.
template <class Item, class Key>
QUAKERISK_INLINE std::span<const Item> next_run(std::span<const Item>& left, Key key) {
  std::size_t count = 1;
  while (count < left.size() && key(left[count]) == key(left[0]))
    ++count;
  const auto run = left.first(count);
  left = left.subspan(count);
  return run;
}

// Where values lie among the intervals of some curves.
struct Interval {
  Words number;
  Floats offset;

  QUAKERISK_INLINE Interval(const LossCurves& curves, Floats at) {
    const float end = static_cast<float>(curves.intervals) * (1 - 0x1p-24f);
    const Floats position = min(max((at - curves.ln_start) * curves.intervals_per_ln, 0.0), end);
    number = truncate(position);
    offset = position - to_floats(number) - 0.5;
  }

  QUAKERISK_INLINE Floats read(const LossCurves& curves, std::size_t curve) const {
    const float* table = table_of(curves, curve);
    // With its size known, the usual table is read in one instruction.
    return curves.intervals == LossCurves::interval_multiple ? read(table, LossCurves::interval_multiple)
                                                             : read(table, curves.intervals);
  }

  QUAKERISK_INLINE static const float* table_of(const LossCurves& curves, std::size_t curve) {
    return (native::reads_rows ? curves.by_interval : curves.by_power).data() +
           curve * LossCurves::terms * curves.intervals;
  }

private:
  QUAKERISK_INLINE Floats read(const float* table, std::size_t intervals) const {
    const auto horner = [&](std::size_t p) __attribute__((always_inline)) {
      native::Floats coefficients[LossCurves::terms];
      native::lookup_six(table, intervals, (native::Ints)number.part[p], coefficients);
      native::Floats sum = coefficients[LossCurves::terms - 1];
#pragma GCC unroll 8
      for (int power = LossCurves::terms - 2; power >= 0; --power)
        sum = native::mul_add(sum, offset.part[p], coefficients[power]);
      return sum;
    };
    QUAKERISK_EACH(Floats, horner(p));
  }
};

inline void add_expected_loss(const LossCurves& curves, std::span<const Term> terms, const TileRow* rows,
                              TileSums* groups) {
  for (const Term& term : terms) {
    prefetch<LossCurves::terms * LossCurves::interval_multiple * sizeof(float)>(
        Interval::table_of(curves, term.curve), 2048);
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats ln_intensity = load(rows[term.row].lane + first);
      const Floats loss = max(Interval(curves, ln_intensity).read(curves, term.curve), 0.0);
      accumulate(groups[term.group], first, term.weight, select(ln_intensity > curves.ln_zero, loss, 0.0));
    }
  }
}

} // namespace quakerisk::QUAKERISK_PATH
