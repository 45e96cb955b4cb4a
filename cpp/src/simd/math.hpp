// Single-precision functions of our own, since a C library's differ from platform to platform.
#pragma once

#include <numbers>

#include "simd/series.hpp"
#include "simd/vector.hpp"

namespace quakerisk::QUAKERISK_PATH {

// A float is 2^(exponent - 127) times 1 plus a fraction of 23 bits.
inline constexpr int fraction_bits = 23;
inline constexpr std::uint32_t exponent_bias = 127;
inline constexpr double largest_below_one = 1 - 0x1p-24;
// These stand in for zero and infinity, where those would lead to a NaN.
inline constexpr double tiny = 1e-30, huge = 1e30;

// By Horner's rule.
template <int Size> QUAKERISK_INLINE Floats evaluate(const Series<Size>& series, Floats x) {
  x = x - series.centre;
  Floats sum = series.terms[Size - 1];
#pragma GCC unroll 16
  for (int power = Size - 2; power >= 0; --power)
    sum = mul_add(sum, x, series.terms[power]);
  return sum;
}

QUAKERISK_INLINE Floats power_of_two(Words exponent) {
  return from_bits((exponent + exponent_bias) << fraction_bits);
}

// For positive, normal x, which is split as 2^exponent * (1 + excess), with 1 + excess from 0.707 to 1.414.
QUAKERISK_INLINE Floats log(Floats x) {
  constexpr auto root_half_bits = std::bit_cast<std::uint32_t>(std::numbers::sqrt2_v<float> / 2);
  const Words exponent = signed_shift_right(bits_of(x) - root_half_bits, fraction_bits);
  const Floats excess = from_bits(bits_of(x) - (exponent << fraction_bits)) - 1.0;
  const Floats ln_fraction = mul_add(excess * excess, evaluate(log_series, excess), excess);
  return mul_add(to_floats(exponent), std::numbers::ln2, ln_fraction);
}

// ln(1 - p) for p up to 1/2, accurate for tiny p too.
QUAKERISK_INLINE Floats log_complement(Floats p) {
  const Floats rounded = 1.0 - p;
  return log(rounded) + ((1.0 - rounded) - p);
}

// Beyond this, exp(x) or exp(-x) is not a normal float.
inline constexpr double largest_exponent = 87;

// exp(x) = scale * (1 + excess), for x within ±largest_exponent. Kept apart, they give 1 - exp(x) accurately.
struct Exponential {
  Floats scale, excess;

  QUAKERISK_INLINE explicit Exponential(Floats x) {
    // Adding this leaves the nearest integer in the lowest bits.
    constexpr float rounder = 0x1.8p23f;
    constexpr float rounded_ln2 = static_cast<float>(std::numbers::ln2);
    const Floats shifted = mul_add(x, std::numbers::log2e, rounder);
    const Floats doublings = shifted - rounder;
    const Floats rough_rest = mul_add(doublings, -rounded_ln2, x);
    const Floats rest = mul_add(doublings, rounded_ln2 - std::numbers::ln2, rough_rest);
    scale = power_of_two(bits_of(shifted));
    excess = rest * evaluate(exp_series, rest);
  }

  QUAKERISK_INLINE Floats value() const { return mul_add(scale, excess, scale); }
  QUAKERISK_INLINE Floats one_minus_value() const { return mul_add(-scale, excess, 1.0 - scale); }
};

QUAKERISK_INLINE Floats exp(Floats x) {
  return Exponential(clamp(x, -largest_exponent, largest_exponent)).value();
}

// Where the series of the normal tail ends, at a probability of 1e-12.
inline constexpr double largest_tail_z = 7;

// The probability that a standard normal variable exceeds |z|. It falls no further beyond largest_tail_z.
QUAKERISK_INLINE Floats normal_tail(Floats z) {
  const Floats x = min(abs(z), largest_tail_z);
  return Exponential(mul_add(x * x, -0.5, evaluate(tail_series, x))).value();
}

QUAKERISK_INLINE Floats normal_cdf(Floats z) {
  const Floats tail = normal_tail(z);
  return select(z < 0.0, tail, 1.0 - tail);
}

// The z with normal_tail(z) = tail and the sign of `sign`'s top bit, for tail from 2^-33 to 1/2.
// The change of variable is that of Giles (2011).
QUAKERISK_INLINE Floats normal_quantile(Floats tail, Words sign) {
  constexpr double end_of_near_series = 5;
  const Floats w = -log(tail * mul_add(tail, -4.0, 4.0));
  Floats z_per_erf = evaluate(quantile_series, w);
  if (const Mask far = w > end_of_near_series; any(far)) [[unlikely]]
    z_per_erf = select(far, evaluate(far_quantile_series, sqrt(w)), z_per_erf);
  const Floats erf = mul_add(tail, -2.0, 1.0);
  return from_bits(bits_of(z_per_erf * erf) ^ (sign & sign_bit));
}

} // namespace quakerisk::QUAKERISK_PATH
