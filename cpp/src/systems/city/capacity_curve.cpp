// The performance point of one building class, solved exactly.
#include <cmath>
#include <numbers>

#include "execution/parallel.hpp"
#include "quakerisk/systems/city/capacity_spectrum.hpp"

namespace quakerisk {
namespace {

constexpr double gravity_in_s2 = 9.80665 / 0.0254;
// Beyond this, the reduction of acceleration would change its sign.
constexpr double largest_damping_pct = 112;

// By how much the least of the ratios of demand to need exceeds 1. The building goes farther while it does.
double excess_demand(const Demand& demand, const Demand& needed) {
  const double least_ratio =
      std::min({demand.acceleration / needed.acceleration, demand.velocity / needed.velocity,
                demand.displacement / needed.displacement});
  return least_ratio - 1;
}

// A displacement that has been tried.
struct Trial {
  double sd_in, excess;
};

// The displacement between two trials at which the excess is zero: by false position in 1 / displacement, in
// which the excess is nearly linear, with the Illinois rule.
double find_balance(Trial low, Trial high, auto excess_at) {
  constexpr int most_steps = 200;
  constexpr double relative_tolerance = 1e-12, negligible_excess = 1e-15;
  double sd_in = high.sd_in;
  const Trial* last_moved = nullptr;
  for (int step = 0; step < most_steps; ++step) {
    const bool is_open = high.excess < 0 && high.sd_in - low.sd_in > relative_tolerance * low.sd_in;
    if (!is_open)
      break;
    sd_in = 1 / std::lerp(1 / low.sd_in, 1 / high.sd_in, low.excess / (low.excess - high.excess));
    const double excess = excess_at(sd_in);
    if (std::abs(excess) < negligible_excess)
      break;
    Trial& moved = excess > 0 ? low : high;
    Trial& kept = excess > 0 ? high : low;
    moved = {sd_in, excess};
    if (last_moved == &moved)
      kept.excess /= 2;
    last_moved = &moved;
  }
  return sd_in;
}

} // namespace

double ln_corner_period_s(double mag) { return std::numbers::ln10 * (mag - 5) / 2; }

CapacityCurve::CapacityCurve(const Oscillator& oscillator) : oscillator_(oscillator) {
  const auto [dy, ay, du, au, elastic_damping_pct, kappa] = oscillator;
  // The ellipse is level at the ultimate point, and has the elastic slope at the yield point.
  centre_g_ = (au * au * dy - ay * ay * du) / (2 * au * dy - ay * dy - ay * du);
  height_g_ = au - centre_g_;
  half_width_in_ = std::sqrt(dy * height_g_ * height_g_ * (du - dy) / (ay * (ay - centre_g_)));
  require(0 < dy && dy < du && 0 < ay && ay < au && std::isfinite(half_width_in_),
          "no ellipse joins this yield point to this ultimate point");
  const double utmost_damping_pct = elastic_damping_pct + 200 * kappa / std::numbers::pi;
  require(elastic_damping_pct > 0 && kappa >= 0 && utmost_damping_pct < largest_damping_pct,
          "the damping is out of range");
  at_yield_ = needed(dy);
  at_ultimate_ = needed(du);
}

PerformancePoint CapacityCurve::at(double sd_in) const {
  const double elastic_stiffness = oscillator_.ay_g / oscillator_.dy_in;
  double sa_g = elastic_stiffness * sd_in;
  double secant_stiffness = elastic_stiffness;
  if (!(sd_in <= oscillator_.dy_in)) {
    const double to_ultimate = std::max(oscillator_.du_in - sd_in, 0.0) / half_width_in_;
    sa_g = centre_g_ + height_g_ * std::sqrt(1 - to_ultimate * to_ultimate);
    secant_stiffness = sa_g / sd_in;
  }
  const double hysteretic_damping_pct =
      200 / std::numbers::pi * oscillator_.kappa * (1 - secant_stiffness / elastic_stiffness);
  return {.sd_in = sd_in,
          .sa_g = sa_g,
          .damping_pct = oscillator_.elastic_damping_pct + hysteretic_damping_pct,
          .period_s = 2 * std::numbers::pi / std::sqrt(gravity_in_s2 * secant_stiffness)};
}

// Hazus divides the 5 %-damped spectrum by R_A = 2.12 / (3.21 - 0.68 ln B) on the acceleration branch, and by
// R_V = 1.65 / (2.31 - 0.41 ln B) on the others, where B is the damping in per cent.
Demand CapacityCurve::needed(double sd_in) const {
  const PerformancePoint point = at(sd_in);
  const double ln_damping = std::log(point.damping_pct);
  const double acceleration = point.sa_g * 2.12 / (3.21 - 0.68 * ln_damping);
  const double velocity = point.sa_g * point.period_s * 1.65 / (2.31 - 0.41 * ln_damping);
  return {.acceleration = acceleration, .velocity = velocity, .displacement = velocity * point.period_s};
}

PerformancePoint CapacityCurve::under(const Demand& demand) const {
  constexpr double bracket_growth = 4, unbounded_in = 1e30;
  const auto excess_at = [&](double sd_in) { return excess_demand(demand, needed(sd_in)); };
  Trial low{oscillator_.dy_in, excess_demand(demand, at_yield_)};
  Trial high{oscillator_.du_in, excess_demand(demand, at_ultimate_)};
  // While the building is elastic, its displacement is in proportion to the demand.
  if (!(low.excess > 0))
    return at(low.sd_in * (low.excess + 1));
  while (high.excess > 0) {
    if (high.sd_in > unbounded_in)
      return at(INFINITY);
    low = high;
    high.sd_in *= bracket_growth;
    high.excess = excess_at(high.sd_in);
  }
  return at(find_balance(low, high, excess_at));
}

void performance_points(std::span<const CapacityCurve> curves, std::span<const std::uint32_t> curve_numbers,
                        std::span<const Demand> demands, std::span<PerformancePoint> out,
                        const Execution& execution) {
  constexpr std::size_t demands_per_task = 4096;
  require(curve_numbers.size() == demands.size() && out.size() == demands.size(),
          "each demand needs a curve");
  parallel_for_items(demands.size(), demands_per_task, execution, [&] {
    return [&](std::size_t index) {
      require(curve_numbers[index] < curves.size(), "a curve is out of range");
      out[index] = curves[curve_numbers[index]].under(demands[index]);
    };
  });
}

} // namespace quakerisk
