// Single-precision functions of our own, since a C library's differ from platform to platform.
#pragma once

#include <numbers>

#include "simd/series.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

template <int Size> QUAKERISK_INLINE Floats evaluate(const Series<Size>& series, Floats x) {
  x = x - series.centre;
  Floats sum = series.terms[Size - 1];
#pragma GCC unroll 16
  for (int power = Size - 2; power >= 0; --power)
    sum = mul_add(sum, x, series.terms[power]);
  return sum;
}

// For positive, normal x.
QUAKERISK_INLINE Floats log(Floats x) {
  constexpr auto root_half = std::bit_cast<std::uint32_t>(std::numbers::sqrt2_v<float> / 2);
  const Words exponent = signed_shift_right(bits_of(x) - root_half, 23);
  const Floats excess = from_bits(bits_of(x) - (exponent << 23)) - 1.0;
  return mul_add(to_floats(exponent), std::numbers::ln2,
                 mul_add(excess * excess, evaluate(log_series, excess), excess));
}

// ln(1 - p) for p up to 1/2, accurate for tiny p too.
QUAKERISK_INLINE Floats log_complement(Floats p) {
  const Floats rounded = 1.0 - p;
  return log(rounded) + ((1.0 - rounded) - p);
}

// exp(x) = scale * (1 + excess), for x within ±87.
struct Exponential {
  Floats scale, excess;

  QUAKERISK_INLINE explicit Exponential(Floats x) {
    // Adding this leaves the nearest integer in the lowest bits.
    constexpr float rounder = 0x1.8p23f;
    constexpr float ln2_high = static_cast<float>(std::numbers::ln2);
    const Floats shifted = mul_add(x, std::numbers::log2e, rounder);
    const Floats doublings = shifted - rounder;
    const Floats rest = mul_add(doublings, ln2_high - std::numbers::ln2, mul_add(doublings, -ln2_high, x));
    scale = from_bits((bits_of(shifted) + 127) << 23);
    excess = rest * evaluate(exp_series, rest);
  }

  QUAKERISK_INLINE Floats value() const { return mul_add(scale, excess, scale); }
  QUAKERISK_INLINE Floats one_minus_value() const { return mul_add(-scale, excess, 1.0 - scale); }
};

QUAKERISK_INLINE Floats exp(Floats x) { return Exponential(min(max(x, -87.0), 87.0)).value(); }

// The probability that a standard normal variable exceeds |z|; 1e-12 from 7 on.
QUAKERISK_INLINE Floats normal_tail(Floats z) {
  const Floats x = min(abs(z), 7.0);
  return Exponential(mul_add(x * x, -0.5, evaluate(tail_series, x))).value();
}

QUAKERISK_INLINE Floats normal_cdf(Floats z) {
  const Floats tail = normal_tail(z);
  return select(z < 0.0, tail, 1.0 - tail);
}

// The z with normal_tail(z) = tail and the sign of `sign`'s top bit, for tail from 2^-33 to 1/2.
// The change of variable is that of Giles (2011).
QUAKERISK_INLINE Floats normal_quantile(Floats tail, Words sign) {
  const Floats w = -log(tail * mul_add(tail, -4.0, 4.0));
  Floats slope = evaluate(quantile_series, w);
  if (const Mask far = w > 5.0; any(far)) [[unlikely]]
    slope = select(far, evaluate(far_quantile_series, sqrt(w)), slope);
  return from_bits(bits_of(slope * mul_add(tail, -2.0, 1.0)) ^ (sign & 0x80000000));
}

} // namespace quakerisk::QUAKERISK_PATH
