// What the equations in models/ are written with. The build finds every file there; each has a namespace of
// the file's name, with a tuple `Equations` of the equations that it defines.
//
// An equation is a struct with a `name`, its coefficients, and three functions:
//   source_terms(k, source)              what depends on the event and the IMT, but not on the site
//   path_terms(pga, pga_terms, at)       what depends on the event and the site, but not on the IMT
//   predict(k, terms, path, at)          the median and the deviations, from the results of the other two
// `k` is the IMT's row of coefficients, named as in the model's paper, and `pga` is that of PGA. `at` is the
// context.
//
// Each function is written once for `Real`, which is a double or a vector of events. So a condition on the
// event is a `select`, never an `if`. The site parameters are the same in every lane, and may be branched on.
#pragma once

#include <numbers>
#include <tuple>

#include "quakerisk/hazard/gmm/ground_motion.hpp"
#include "simd/scalar_math.hpp"

// The columns of the model's table. `period_s` is the IMT's period: 0 for PGA and -1 for PGV.
#define QUAKERISK_COEFFICIENTS(...)                                                                          \
  static constexpr std::string_view coefficient_names = #__VA_ARGS__;                                        \
  template <class Number> struct Row {                                                                       \
    Number __VA_ARGS__;                                                                                      \
  }

// Begins each function of an equation.
#define QUAKERISK_FORMULA template <class Real> [[gnu::always_inline]] static inline

namespace quakerisk {

// The context of one event, or of a vector of events, at one site.
template <class Real> struct ContextView {
  const Source<Real>& source;
  const Distances<Real>& to;
  const SiteParameters<Scalar<Real>>& site;
};

// The base of an equation that shares nothing between its IMTs.
struct NoPathTerms {
  QUAKERISK_FORMULA int path_terms(const auto&, const auto&, const ContextView<Real>&) { return 0; }
};

// ln(980.665): subtracting it turns ln(cm/s²) into ln(g).
inline constexpr double ln_g_cm_s2 = 6.888230912967695;
inline constexpr double ln10 = std::numbers::ln10;

// The logarithm of a constant. The compiler computes it, so it is the same everywhere.
[[gnu::always_inline]] inline double ln(double constant) { return __builtin_log(constant); }

QUAKERISK_FORMULA Real square(Real x) { return x * x; }
QUAKERISK_FORMULA Real clip(Real x, double low, double high) { return min(max(x, Real(low)), Real(high)); }
QUAKERISK_FORMULA Real positive(Real x) { return max(x, Real(0.0)); }

// 1 if low < x < high, otherwise 0.
QUAKERISK_FORMULA Real inside(Real x, double low, double high) {
  return select(x > low, select(x < high, Real(1.0), Real(0.0)), Real(0.0));
}
// 1 if low <= x <= high, otherwise 0.
QUAKERISK_FORMULA Real within(Real x, double low, double high) {
  return select(x < low, Real(0.0), select(x > high, Real(0.0), Real(1.0)));
}

} // namespace quakerisk
