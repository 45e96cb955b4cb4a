// The double-precision twins of the vector functions, so that a formula is written once for both.
#pragma once

#include <cmath>
#include <type_traits>

namespace quakerisk {

// The type of one lane of `Real`.
template <class Real> using Scalar = std::conditional_t<std::is_same_v<Real, double>, double, float>;

using std::abs, std::exp, std::log, std::sqrt;

[[gnu::always_inline]] inline double min(double a, double b) { return a < b ? a : b; }
[[gnu::always_inline]] inline double max(double a, double b) { return a > b ? a : b; }
[[gnu::always_inline]] inline double mul_add(double a, double b, double c) { return a * b + c; }
[[gnu::always_inline]] inline bool any(bool condition) { return condition; }
[[gnu::always_inline]] inline double select(bool condition, double yes, double no) {
  return condition ? yes : no;
}

} // namespace quakerisk
