// The linear part of DC power flow in one damage state: its islands, flows and their sensitivities.
#pragma once

#include <Eigen/SparseCholesky>

#include "quakerisk/systems/grid/grid.hpp"

namespace quakerisk {

// Buses that are joined to each other and to no others, with the branches that join them.
struct Island {
  std::vector<std::uint32_t> buses, branches;
};

// One thread's memory for the susceptance matrix and its factor.
class Network {
public:
  explicit Network(const Grid&);

  // Finds the islands of the buses whose share is above zero.
  void find_islands(std::span<const double> bus_shares);
  std::span<const Island> islands() const { return {islands_.data(), island_count_}; }

  // The flow on each branch of an island, for balanced injections at each of its buses.
  // False if the flows do not conserve power, as when reactances cancel.
  bool flows(const Island&, const Eigen::VectorXd& injection_mw, Eigen::VectorXd& flow_mw);
  // The flow on a branch for each MW put in at each bus of its island and taken out at the first.
  Eigen::VectorXd sensitivities(const Island&, std::uint32_t branch_index);

private:
  void join_buses(std::span<const double> bus_shares);
  std::uint32_t start_island();
  void factor_susceptances();
  void solve_angles();

  const Grid& grid_;
  std::vector<Island> islands_;
  std::size_t island_count_ = 0;
  std::vector<std::uint32_t> parent_, island_of_;
  // Each bus's row of the matrix, in an order of elimination that keeps the factor sparse.
  std::vector<int> row_of_;
  Eigen::SparseMatrix<double> matrix_;
  // The matrix's entries for each bus, and for each branch.
  std::vector<double*> diagonal_, off_diagonal_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper, Eigen::NaturalOrdering<int>> factor_;
  bool factored_ = false;
  Eigen::VectorXd right_side_, angles_;
};

} // namespace quakerisk
