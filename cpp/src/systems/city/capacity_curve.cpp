#include <cmath>
#include <numbers>

#include "execution/parallel.hpp"
#include "quakerisk/systems/city/capacity_spectrum.hpp"

namespace quakerisk {
namespace {

constexpr double gravity_in_s2 = 9.80665 / 0.0254;

// The least of the ratios of demand to need: the building goes farther while it is above 1.
double excess(const Demand& demand, const Demand& needed) {
  return std::min({demand.acceleration / needed.acceleration, demand.velocity / needed.velocity,
                   demand.displacement / needed.displacement});
}

} // namespace

double ln_corner_period_s(double mag) { return std::numbers::ln10 * (mag - 5) / 2; }

CapacityCurve::CapacityCurve(const Oscillator& own) : own_(own) {
  const auto [dy, ay, du, au, damping, kappa] = own;
  centre_g_ = (au * au * dy - ay * ay * du) / (2 * au * dy - ay * dy - ay * du);
  height_g_ = au - centre_g_;
  half_width_in_ = std::sqrt(dy * height_g_ * height_g_ * (du - dy) / (ay * (ay - centre_g_)));
  require(0 < dy && dy < du && 0 < ay && ay < au && std::isfinite(half_width_in_),
          "no ellipse joins this yield point to this ultimate point");
  // Beyond 112 %, the reduction of acceleration would change its sign.
  require(damping > 0 && kappa >= 0 && damping + 200 * kappa / std::numbers::pi < 112,
          "the damping is out of range");
  at_yield_ = needed(dy);
  at_ultimate_ = needed(du);
}

PerformancePoint CapacityCurve::at(double sd_in) const {
  const double stiffness = own_.ay_g / own_.dy_in, left = std::max(own_.du_in - sd_in, 0.0) / half_width_in_;
  const bool elastic = sd_in <= own_.dy_in;
  const double sa_g = elastic ? stiffness * sd_in : centre_g_ + height_g_ * std::sqrt(1 - left * left);
  const double secant = elastic ? stiffness : sa_g / sd_in;
  return {sd_in, sa_g,
          own_.elastic_damping_pct + 200 / std::numbers::pi * own_.kappa * (1 - secant / stiffness),
          2 * std::numbers::pi / std::sqrt(gravity_in_s2 * secant)};
}

Demand CapacityCurve::needed(double sd_in) const {
  const auto [sd, sa_g, damping_pct, period_s] = at(sd_in);
  const double ln_damping = std::log(damping_pct);
  const double velocity = sa_g * period_s * 1.65 / (2.31 - 0.41 * ln_damping);
  return {sa_g * 2.12 / (3.21 - 0.68 * ln_damping), velocity, velocity * period_s};
}

PerformancePoint CapacityCurve::under(const Demand& demand) const {
  double low = own_.dy_in, high = own_.du_in;
  double at_low = excess(demand, at_yield_) - 1, at_high = excess(demand, at_ultimate_) - 1;
  if (!(at_low > 0))
    return at(low * (at_low + 1));
  for (; at_high > 0; at_high = excess(demand, needed(high *= 4)) - 1) {
    if (high > 1e30)
      return at(INFINITY);
    low = high;
    at_low = at_high;
  }
  // False position in 1/displacement, in which the excess is nearly linear, with the Illinois rule.
  double sd_in = high;
  for (int step = 0, side = 0; step < 200 && at_high < 0 && high - low > 1e-12 * low; ++step) {
    sd_in = 1 / std::lerp(1 / low, 1 / high, at_low / (at_low - at_high));
    const double found = excess(demand, needed(sd_in)) - 1;
    if (std::abs(found) < 1e-15)
      break;
    (found > 0 ? low : high) = sd_in;
    (found > 0 ? at_low : at_high) = found;
    if (side == (found > 0 ? 1 : -1))
      (found > 0 ? at_high : at_low) /= 2;
    side = found > 0 ? 1 : -1;
  }
  return at(sd_in);
}

void performance_points(std::span<const CapacityCurve> all, std::span<const std::uint32_t> curves,
                        std::span<const Demand> demands, std::span<PerformancePoint> out,
                        const Execution& execution) {
  require(curves.size() == demands.size() && out.size() == demands.size(), "each demand needs a curve");
  constexpr std::size_t block = 4096;
  parallel_for((out.size() + block - 1) / block, execution, [&] {
    return [&](std::size_t task, auto&&) {
      for (std::size_t i = task * block; i < std::min(out.size(), (task + 1) * block); ++i) {
        require(curves[i] < all.size(), "a curve is out of range");
        out[i] = all[curves[i]].under(demands[i]);
      }
    };
  });
}

} // namespace quakerisk
