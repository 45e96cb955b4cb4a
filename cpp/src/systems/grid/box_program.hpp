// A quadratic programme with many bounded variables and few, dense constraints:
//
//   minimise    sum of cost * x + (x - centre)^2 / (2 * weight)
//   subject to  low <= x <= high,  |row . x - offset| <= limit for each row.
//
// Given a multiplier for each row, every x is a clamped linear function of its price. Newton's method with an
// exact line search climbs that concave, piecewise quadratic dual, and rows can be added on the way.
#pragma once

#include <Eigen/Core>
#include <vector>

namespace quakerisk {

class BoxProgram {
public:
  struct Variable {
    double low, high, cost, centre, weight;
  };

  explicit BoxProgram(std::vector<Variable>);

  // The row's value is a variable like the others, with this weight and centred on its nearest bound.
  void add_row(const Eigen::VectorXd& row, double offset, double limit, double weight);
  // False if it did not converge.
  bool solve();
  // After a solve: multiplies the costs, and centres the variables without cost where they are, with their
  // weights multiplied. Done repeatedly, this leads to the linear programme's solution.
  void sharpen(double cost_factor, double weight_factor);

  // Drops the rows that are well within their limits, and gives the former numbers of the others.
  std::vector<Eigen::Index> drop_slack_rows();

  double value(std::size_t variable) const { return value_[variable]; }
  // By weak duality, no feasible point has a smaller sum of cost * x.
  double linear_lower_bound() const;

private:
  Eigen::VectorXd residual() const;
  Eigen::VectorXd newton_direction(const Eigen::VectorXd& residual) const;
  Eigen::VectorXd prices(const Eigen::VectorXd& multipliers) const;
  double step_length(const Eigen::VectorXd& price_change, double slope);
  void move(double step, const Eigen::VectorXd& direction, const Eigen::VectorXd& price_change);
  void keep_rows(const std::vector<Eigen::Index>& kept);
  Eigen::Index row_count() const { return offsets_.size(); }
  bool is_free(std::size_t j) const {
    return unclamped_[j] > variables_[j].low && unclamped_[j] < variables_[j].high;
  }
  auto rows() const { return row_entries_.leftCols(row_count()).transpose(); }

  // The given variables, then one for each row.
  std::vector<Variable> variables_;
  std::size_t given_;
  // Where each variable would be without its bounds. It is updated, not recomputed from the multipliers,
  // which are large: rounding then perturbs the costs, but not feasibility.
  std::vector<double> unclamped_, value_;
  // A column for each row, so that a row lies together in memory.
  Eigen::MatrixXd row_entries_;
  Eigen::VectorXd offsets_, multipliers_;
  // The line search's memory.
  std::vector<double> breakpoints_;
};

} // namespace quakerisk
