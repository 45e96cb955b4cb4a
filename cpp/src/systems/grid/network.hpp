// The linear part of DC power flow in one damage state: its islands, flows and their sensitivities.
#pragma once

#include <Eigen/SparseCholesky>

#include "quakerisk/systems/grid/grid.hpp"

namespace quakerisk {

struct Island {
  std::vector<std::uint32_t> buses, branches;
};

class Network {
public:
  explicit Network(const Grid&);

  // Finds the islands of the buses whose share is above zero.
  void connect(std::span<const double> bus_shares);
  std::span<const Island> islands() const { return {islands_.data(), island_count_}; }

  // The flow on each branch of an island, for balanced injections at each of its buses.
  // False if the flows do not conserve power, as when reactances cancel.
  bool flows(const Island&, const Eigen::VectorXd& injection_mw, Eigen::VectorXd& flow_mw);
  // The flow on a branch for each MW put in at each bus of its island and taken out at the first.
  Eigen::VectorXd sensitivities(const Island&, std::uint32_t branch);

private:
  void solve_angles();

  const Grid& grid_;
  std::vector<Island> islands_;
  std::size_t island_count_ = 0;
  std::vector<std::uint32_t> parent_, island_of_;
  // Buses are numbered in an order of elimination that keeps the factor sparse.
  std::vector<int> place_;
  Eigen::SparseMatrix<double> matrix_;
  std::vector<double*> diagonal_, off_diagonal_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper, Eigen::NaturalOrdering<int>> factor_;
  bool factored_ = false;
  Eigen::VectorXd right_side_, angles_;
};

} // namespace quakerisk
