#include "systems/grid/box_program.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "systems/grid/line_search.hpp"

namespace quakerisk {
namespace {

// The programme is solved when every row is met this closely.
constexpr double residual_tolerance = 1e-7;
// The memory for rows doubles from this as needed.
constexpr Eigen::Index first_row_capacity = 8;

} // namespace

BoxProgram::BoxProgram(std::vector<Variable> variables)
    : variables_(std::move(variables)), given_(variables_.size()), row_entries_(given_, first_row_capacity) {
  for (const Variable& variable : variables_) {
    unclamped_.push_back(variable.centre - variable.cost * variable.weight);
    value_.push_back(std::clamp(unclamped_.back(), variable.low, variable.high));
  }
}

void BoxProgram::add_row(const Eigen::VectorXd& row, double offset, double limit, double weight) {
  const Eigen::Index number = row_count();
  if (number == row_entries_.cols())
    row_entries_.conservativeResize(Eigen::NoChange, 2 * number);
  row_entries_.col(number) = row;
  offsets_.conservativeResize(number + 1);
  multipliers_.conservativeResize(number + 1);
  offsets_[number] = offset;
  multipliers_[number] = 0;
  const double row_value = row.dot(Eigen::VectorXd::Map(value_.data(), given_)) - offset;
  const double start = std::clamp(row_value, -limit, limit);
  variables_.push_back({.low = -limit, .high = limit, .cost = 0, .centre = start, .weight = weight});
  unclamped_.push_back(start);
  value_.push_back(start);
}

// By how much each row is unmet, which is the dual's gradient.
Eigen::VectorXd BoxProgram::residual() const {
  const Eigen::VectorXd values = Eigen::VectorXd::Map(value_.data(), value_.size());
  return offsets_ + values.tail(row_count()) - rows() * values.head(given_);
}

Eigen::VectorXd BoxProgram::prices(const Eigen::VectorXd& multipliers) const {
  Eigen::VectorXd by_variable(variables_.size());
  by_variable << rows().transpose() * multipliers, -multipliers;
  return by_variable;
}

// Only the variables that are free of their bounds give the dual curvature.
Eigen::VectorXd BoxProgram::newton_direction(const Eigen::VectorXd& residual) const {
  std::vector<Eigen::Index> free;
  for (std::size_t j = 0; j < given_; ++j)
    if (is_free(j))
      free.push_back(j);
  Eigen::VectorXd root_weights(free.size());
  for (std::size_t k = 0; k < free.size(); ++k)
    root_weights[k] = std::sqrt(variables_[free[k]].weight);
  const Eigen::Index size = residual.size();
  Eigen::MatrixXd curvature = Eigen::MatrixXd::Zero(size, size);
  if (!free.empty()) {
    const Eigen::MatrixXd scaled = root_weights.asDiagonal() * row_entries_(free, Eigen::seqN(0, size));
    curvature.selfadjointView<Eigen::Lower>().rankUpdate(scaled.transpose());
  }
  // Where the dual is flat, a trace of curvature makes the direction long, and the line search follows it
  // to the next variable that comes free, as a simplex step would.
  constexpr double relative_trace = 1e-13, absolute_trace = 1e-12;
  for (Eigen::Index i = 0; i < size; ++i) {
    const double row_weight = is_free(given_ + i) ? variables_[given_ + i].weight : 0;
    curvature(i, i) += curvature(i, i) * relative_trace + absolute_trace + row_weight;
  }
  return curvature.llt().solve(residual);
}

// A variable bends the dual from the step at which it leaves one bound to that at which it meets the other.
double BoxProgram::step_length(const Eigen::VectorXd& price_change, double slope) {
  std::vector<Ramp> ramps;
  ramps.reserve(variables_.size());
  for (std::size_t j = 0; j < variables_.size(); ++j) {
    const Variable& variable = variables_[j];
    const double speed = variable.weight * price_change[j];
    const double to_near_bound = (speed > 0 ? variable.low : variable.high) - unclamped_[j];
    const double to_far_bound = (speed > 0 ? variable.high : variable.low) - unclamped_[j];
    const bool can_move = to_far_bound * speed > 0 && variable.low != variable.high;
    if (!can_move || to_near_bound * speed > LineSearch::longest_step * speed * speed)
      continue;
    const double per_speed = 1 / speed;
    ramps.push_back({.enter = std::max(to_near_bound * per_speed, 0.0),
                     .leave = to_far_bound * per_speed,
                     .rate = speed * price_change[j]});
  }
  return LineSearch(slope, std::move(ramps)).best_step(breakpoints_);
}

bool BoxProgram::solve() {
  const Eigen::Index most_iterations = 200 + 30 * row_count();
  for (Eigen::Index iteration = 0; iteration < most_iterations; ++iteration) {
    const Eigen::VectorXd unmet = residual();
    if ((unmet.array().abs() < residual_tolerance).all())
      return true;
    const Eigen::VectorXd direction = newton_direction(unmet);
    const Eigen::VectorXd price_change = prices(direction);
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
    Variable& variable = variables_[j];
    const double pull = unclamped_[j] - variable.centre;
    if (variable.cost == 0) {
      shift[j] = value_[j] - variable.centre + (cost_factor * weight_factor - 1) * pull;
      variable.centre = value_[j];
      variable.weight *= weight_factor;
    } else {
      shift[j] = (cost_factor - 1) * pull;
    }
    variable.cost *= cost_factor;
    free_shift[j] = is_free(j) ? shift[j] : 0;
  }
  // This correction is exact as long as the same variables stay free.
  const Eigen::VectorXd correction =
      newton_direction(free_shift.tail(row_count()) - rows() * free_shift.head(given_));
  for (std::size_t j = 0; j < variables_.size(); ++j)
    unclamped_[j] += shift[j];
  multipliers_ *= cost_factor;
  move(1, correction, prices(correction));
}

std::vector<Eigen::Index> BoxProgram::drop_slack_rows() {
  constexpr double tight_share_of_limit = 0.995;
  std::vector<Eigen::Index> kept;
  // The step that takes the multipliers of the dropped rows to zero.
  Eigen::VectorXd release = -multipliers_;
  for (Eigen::Index i = 0; i < row_count(); ++i)
    if (std::abs(value_[given_ + i]) >= tight_share_of_limit * variables_[given_ + i].high) {
      kept.push_back(i);
      release[i] = 0;
    }
  move(1, release, prices(release));
  keep_rows(kept);
  return kept;
}

void BoxProgram::keep_rows(const std::vector<Eigen::Index>& kept) {
  for (std::size_t i = 0; i < kept.size(); ++i) {
    row_entries_.col(i) = row_entries_.col(kept[i]);
    variables_[given_ + i] = variables_[given_ + kept[i]];
    unclamped_[given_ + i] = unclamped_[given_ + kept[i]];
    value_[given_ + i] = value_[given_ + kept[i]];
  }
  offsets_ = offsets_(kept).eval();
  multipliers_ = multipliers_(kept).eval();
  variables_.resize(given_ + kept.size());
  unclamped_.resize(variables_.size());
  value_.resize(variables_.size());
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
    const double reduced_cost = variables_[j].cost - price[j];
    bound += reduced_cost * (reduced_cost > 0 ? variables_[j].low : variables_[j].high);
  }
  return bound;
}

} // namespace quakerisk
