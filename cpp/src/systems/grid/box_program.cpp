#include "systems/grid/box_program.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace quakerisk {
namespace {

constexpr double tolerance = 1e-7;
// Little is won beyond the full Newton step, and most breakpoints lie there.
constexpr double longest_step = 2;

} // namespace

BoxProgram::BoxProgram(std::vector<Variable> variables)
    : variables_(std::move(variables)), given_(variables_.size()), columns_(given_, 8) {
  for (const Variable& x : variables_) {
    unclamped_.push_back(x.centre - x.cost * x.weight);
    value_.push_back(std::clamp(unclamped_.back(), x.low, x.high));
  }
}

void BoxProgram::add_row(const Eigen::VectorXd& row, double offset, double limit, double weight) {
  const Eigen::Index count = offsets_.size();
  if (count == columns_.cols())
    columns_.conservativeResize(Eigen::NoChange, 2 * count);
  columns_.col(count) = row;
  offsets_.conservativeResize(count + 1);
  multipliers_.conservativeResize(count + 1);
  offsets_[count] = offset;
  multipliers_[count] = 0;
  const double now = std::clamp(row.dot(Eigen::VectorXd::Map(value_.data(), given_)) - offset, -limit, limit);
  variables_.push_back({-limit, limit, 0, now, weight});
  unclamped_.push_back(now);
  value_.push_back(now);
}

Eigen::VectorXd BoxProgram::residual() const {
  const Eigen::VectorXd all = Eigen::VectorXd::Map(value_.data(), value_.size());
  return offsets_ + all.tail(offsets_.size()) - rows() * all.head(given_);
}

Eigen::VectorXd BoxProgram::prices(const Eigen::VectorXd& multipliers) const {
  Eigen::VectorXd all(variables_.size());
  all << rows().transpose() * multipliers, -multipliers;
  return all;
}

Eigen::VectorXd BoxProgram::newton_direction(const Eigen::VectorXd& residual) const {
  std::vector<Eigen::Index> free;
  for (std::size_t j = 0; j < given_; ++j)
    if (is_free(j))
      free.push_back(j);
  Eigen::VectorXd roots(free.size());
  for (std::size_t k = 0; k < free.size(); ++k)
    roots[k] = std::sqrt(variables_[free[k]].weight);
  const Eigen::Index size = residual.size();
  Eigen::MatrixXd curvature = Eigen::MatrixXd::Zero(size, size);
  if (!free.empty()) {
    const Eigen::MatrixXd scaled = roots.asDiagonal() * columns_(free, Eigen::seqN(0, size));
    curvature.selfadjointView<Eigen::Lower>().rankUpdate(scaled.transpose());
  }
  // Where the dual is flat, the trace of curvature makes the direction long, and the line search follows it
  // to the next variable that comes free, as a simplex step would.
  for (Eigen::Index i = 0; i < size; ++i)
    curvature(i, i) +=
        curvature(i, i) * 1e-13 + 1e-12 + (is_free(given_ + i) ? variables_[given_ + i].weight : 0);
  return curvature.llt().solve(residual);
}

double BoxProgram::step_length(const Eigen::VectorXd& price_change, double slope) {
  // Each variable that moves takes `rate` off the slope for each unit of step from `enter` to `leave`.
  struct Ramp {
    double enter, leave, rate;
  };
  std::vector<Ramp> ramps;
  ramps.reserve(variables_.size());
  breakpoints_.clear();
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    const Variable& x = variables_[j];
    const double speed = x.weight * price_change[j];
    const double to_near = (speed > 0 ? x.low : x.high) - unclamped_[j],
                 to_far = (speed > 0 ? x.high : x.low) - unclamped_[j];
    if (!(to_far * speed > 0) || x.low == x.high || to_near * speed > longest_step * speed * speed)
      continue;
    const double time = 1 / speed;
    ramps.push_back({std::max(to_near * time, 0.0), to_far * time, speed * price_change[j]});
  }
  const auto slope_at = [&](double step) {
    double left = slope;
    for (const Ramp& ramp : ramps)
      left -= ramp.rate * (std::clamp(step, ramp.enter, ramp.leave) - ramp.enter);
    return left;
  };

  // Bisect the breakpoints, between which the slope is linear.
  double before = 0, after = INFINITY, slope_before = slope, slope_after = 0;
  const auto probe = [&](double step) {
    const double found = slope_at(step);
    (found > 0 ? before : after) = step;
    (found > 0 ? slope_before : slope_after) = found;
    std::erase_if(ramps, [&](const Ramp& ramp) { return ramp.enter >= after; });
    return found > 0;
  };
  if (probe(longest_step))
    return longest_step;
  for (const Ramp& ramp : ramps)
    for (const double step : {ramp.enter, ramp.leave})
      if (step > before && step < after)
        breakpoints_.push_back(step);
  for (auto first = breakpoints_.begin(), last = breakpoints_.end(); first != last;) {
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last);
    if (probe(*middle))
      first = middle + 1;
    else
      last = middle;
  }
  return before + (after - before) * (slope_before / (slope_before - slope_after));
}

bool BoxProgram::solve() {
  for (Eigen::Index iteration = 0; iteration < 200 + 30 * offsets_.size(); ++iteration) {
    Eigen::VectorXd unmet = residual();
    if ((unmet.array().abs() < tolerance).all())
      return true;
    const Eigen::VectorXd direction = newton_direction(unmet), price_change = prices(direction);
    const double slope = direction.dot(unmet);
    if (!(slope > 0) || !price_change.allFinite())
      return false;
    move(step_length(price_change, slope), direction, price_change);
  }
  return false;
}

void BoxProgram::sharpen(double cost_factor, double weight_factor) {
  // With the multipliers scaled like the costs, each variable would shift by this much.
  Eigen::VectorXd shift(variables_.size()), free_shift(variables_.size());
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    Variable& x = variables_[j];
    const double pull = unclamped_[j] - x.centre;
    shift[j] = x.cost == 0 ? value_[j] - x.centre + (cost_factor * weight_factor - 1) * pull
                           : (cost_factor - 1) * pull;
    free_shift[j] = is_free(j) ? shift[j] : 0;
    if (x.cost == 0) {
      x.centre = value_[j];
      x.weight *= weight_factor;
    }
    x.cost *= cost_factor;
  }
  // This correction is exact as long as the same variables stay free.
  const Eigen::VectorXd correction =
      newton_direction(free_shift.tail(offsets_.size()) - rows() * free_shift.head(given_));
  for (std::size_t j = 0; j < variables_.size(); ++j)
    unclamped_[j] += shift[j];
  multipliers_ *= cost_factor;
  move(1, correction, prices(correction));
}

std::vector<Eigen::Index> BoxProgram::drop_slack_rows() {
  std::vector<Eigen::Index> kept;
  Eigen::VectorXd release = -multipliers_;
  for (Eigen::Index i = 0; i < offsets_.size(); ++i)
    if (std::abs(value_[given_ + i]) >= 0.995 * variables_[given_ + i].high) {
      kept.push_back(i);
      release[i] = 0;
    }
  move(1, release, prices(release));
  for (std::size_t i = 0; i < kept.size(); ++i) {
    columns_.col(i) = columns_.col(kept[i]);
    variables_[given_ + i] = variables_[given_ + kept[i]];
    unclamped_[given_ + i] = unclamped_[given_ + kept[i]];
    value_[given_ + i] = value_[given_ + kept[i]];
  }
  offsets_ = offsets_(kept).eval();
  multipliers_ = multipliers_(kept).eval();
  variables_.resize(given_ + kept.size());
  unclamped_.resize(variables_.size());
  value_.resize(variables_.size());
  return kept;
}

void BoxProgram::move(double step, const Eigen::VectorXd& direction, const Eigen::VectorXd& price_change) {
  multipliers_ += step * direction;
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    unclamped_[j] += step * (variables_[j].weight * price_change[j]);
    value_[j] = std::clamp(unclamped_[j], variables_[j].low, variables_[j].high);
  }
}

double BoxProgram::linear_lower_bound() const {
  const Eigen::VectorXd price = prices(multipliers_);
  double bound = multipliers_.dot(offsets_);
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    const double reduced = variables_[j].cost - price[j];
    bound += reduced * (reduced > 0 ? variables_[j].low : variables_[j].high);
  }
  return bound;
}

} // namespace quakerisk
