// The exact line search of a BoxProgram. Along a line, its dual's slope falls piecewise linearly.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace quakerisk {

// One variable takes `rate` off the slope for each unit of step from `enter` to `leave`.
struct Ramp {
  double enter, leave, rate;
};

class LineSearch {
public:
  // Little is won beyond the full Newton step, which is 1, and most breakpoints lie there.
  static constexpr double longest_step = 2;

  LineSearch(double first_slope, std::vector<Ramp> ramps)
      : first_slope_(first_slope), ramps_(std::move(ramps)), rising_{0, first_slope} {}

  // The step at which the slope reaches zero. `breakpoints` is working memory.
  double best_step(std::vector<double>& breakpoints) {
    if (probe(longest_step))
      return longest_step;
    breakpoints.clear();
    for (const Ramp& ramp : ramps_)
      for (const double step : {ramp.enter, ramp.leave})
        if (step > rising_.step && step < falling_.step)
          breakpoints.push_back(step);
    bisect(breakpoints);
    // No breakpoint is left between the two, so the slope is linear there.
    const double share = rising_.slope / (rising_.slope - falling_.slope);
    return rising_.step + (falling_.step - rising_.step) * share;
  }

private:
  struct Point {
    double step, slope;
  };

  double slope_at(double step) const {
    double slope = first_slope_;
    for (const Ramp& ramp : ramps_)
      slope -= ramp.rate * (std::clamp(step, ramp.enter, ramp.leave) - ramp.enter);
    return slope;
  }

  // Narrows the bracket, and says whether the dual still rises at this step.
  bool probe(double step) {
    const double slope = slope_at(step);
    if (slope > 0)
      rising_ = {step, slope};
    else
      falling_ = {step, slope};
    std::erase_if(ramps_, [end = falling_.step](const Ramp& ramp) { return ramp.enter >= end; });
    return slope > 0;
  }

  void bisect(std::vector<double>& breakpoints) {
    auto first = breakpoints.begin();
    auto last = breakpoints.end();
    while (first != last) {
      const auto middle = first + (last - first) / 2;
      std::nth_element(first, middle, last);
      if (probe(*middle))
        first = middle + 1;
      else
        last = middle;
    }
  }

  double first_slope_;
  std::vector<Ramp> ramps_;
  // The best step lies between these.
  Point rising_, falling_{INFINITY, 0};
};

} // namespace quakerisk
