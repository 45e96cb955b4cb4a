#include "systems/grid/network.hpp"

#include <numeric>

namespace quakerisk {
namespace {

// The flows into a bus must match its injection this closely.
constexpr double imbalance_mw = 1e-4;

// The upper triangle of the intact grid. Damage only zeroes entries, so one analysis serves every state.
Eigen::SparseMatrix<double> sparsity_pattern(const Grid& grid, const std::vector<int>& row_of) {
  std::vector<Eigen::Triplet<double>> entries;
  for (const int row : row_of)
    entries.emplace_back(row, row, 1);
  for (const Branch& branch : grid.branches()) {
    const auto [row, column] = std::minmax(row_of[branch.from], row_of[branch.to]);
    entries.emplace_back(row, column, 1);
  }
  Eigen::SparseMatrix<double> matrix(grid.buses(), grid.buses());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

bool is_live(const Branch& branch, std::span<const double> bus_shares) {
  return bus_shares[branch.from] > 0 && bus_shares[branch.to] > 0;
}

// Buses beyond a bridge all have a sensitivity of 0, 1 or -1; rounding must not make one of them the better
// to shed.
double snap_sensitivity(double sensitivity) {
  constexpr double rounding = 1e-11;
  if (std::abs(sensitivity) < rounding)
    return 0;
  if (std::abs(std::abs(sensitivity) - 1) < rounding)
    return std::copysign(1, sensitivity);
  return sensitivity;
}

} // namespace

Network::Network(const Grid& grid)
    : grid_(grid), parent_(grid.buses()), island_of_(grid.buses()), row_of_(grid.buses()),
      right_side_(grid.buses()) {
  std::iota(row_of_.begin(), row_of_.end(), 0);
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(sparsity_pattern(grid, row_of_), order);
  for (int row = 0; row < order.size(); ++row)
    row_of_[order.indices()[row]] = row;
  matrix_ = sparsity_pattern(grid, row_of_);
  for (const int row : row_of_)
    diagonal_.push_back(&matrix_.coeffRef(row, row));
  for (const Branch& branch : grid.branches()) {
    const auto [row, column] = std::minmax(row_of_[branch.from], row_of_[branch.to]);
    off_diagonal_.push_back(&matrix_.coeffRef(row, column));
  }
  factor_.analyzePattern(matrix_);
}

// Union-find. Afterwards each bus has a parent of a lower number in its island, except the island's first.
void Network::join_buses(std::span<const double> bus_shares) {
  const auto root_of = [&](std::uint32_t bus) {
    while (parent_[bus] != bus) {
      parent_[bus] = parent_[parent_[bus]];
      bus = parent_[bus];
    }
    return bus;
  };
  std::iota(parent_.begin(), parent_.end(), 0);
  for (const Branch& branch : grid_.branches()) {
    if (!is_live(branch, bus_shares))
      continue;
    const std::uint32_t from_root = root_of(branch.from);
    const std::uint32_t to_root = root_of(branch.to);
    parent_[std::max(from_root, to_root)] = std::min(from_root, to_root);
  }
}

// Gives its number. The lists of earlier states are used again, which spares allocations.
std::uint32_t Network::start_island() {
  if (island_count_ == islands_.size())
    islands_.emplace_back();
  islands_[island_count_].buses.clear();
  islands_[island_count_].branches.clear();
  return island_count_++;
}

void Network::find_islands(std::span<const double> bus_shares) {
  join_buses(bus_shares);
  island_count_ = 0;
  for (std::uint32_t bus = 0; bus < grid_.buses(); ++bus) {
    if (!(bus_shares[bus] > 0))
      continue;
    island_of_[bus] = parent_[bus] == bus ? start_island() : island_of_[parent_[bus]];
    islands_[island_of_[bus]].buses.push_back(bus);
  }
  for (std::uint32_t index = 0; index < grid_.branches().size(); ++index) {
    const Branch& branch = grid_.branches()[index];
    if (is_live(branch, bus_shares))
      islands_[island_of_[branch.from]].branches.push_back(index);
  }
  factored_ = false;
}

void Network::factor_susceptances() {
  matrix_.coeffs().setZero();
  for (const Island& island : islands())
    for (const std::uint32_t index : island.branches) {
      const Branch& branch = grid_.branches()[index];
      *diagonal_[branch.from] += branch.susceptance;
      *diagonal_[branch.to] += branch.susceptance;
      *off_diagonal_[index] -= branch.susceptance;
    }
  // Tying one bus of each island to the ground fixes its angles; balanced injections send nothing that way.
  for (const Island& island : islands())
    *diagonal_[island.buses[0]] += std::abs(*diagonal_[island.buses[0]]);
  // A bus without branches would make the matrix singular.
  for (double* entry : diagonal_)
    if (*entry == 0)
      *entry = 1;
  factor_.factorize(matrix_);
  factored_ = true;
}

// The voltage angles for the injections in `right_side_`.
void Network::solve_angles() {
  if (!factored_)
    factor_susceptances();
  if (factor_.info() == Eigen::Success)
    angles_ = factor_.solve(right_side_);
  else
    angles_.setConstant(right_side_.size(), NAN);
}

bool Network::flows(const Island& island, const Eigen::VectorXd& injection_mw, Eigen::VectorXd& flow_mw) {
  right_side_.setZero();
  for (std::size_t i = 0; i < island.buses.size(); ++i)
    right_side_[row_of_[island.buses[i]]] = injection_mw[i];
  solve_angles();
  flow_mw.resize(island.branches.size());
  // Taking the flows off the injections should leave nothing.
  for (std::size_t i = 0; i < island.branches.size(); ++i) {
    const Branch& branch = grid_.branches()[island.branches[i]];
    const int from = row_of_[branch.from];
    const int to = row_of_[branch.to];
    flow_mw[i] = branch.susceptance * (angles_[from] - angles_[to]);
    right_side_[from] -= flow_mw[i];
    right_side_[to] += flow_mw[i];
  }
  return (right_side_.array().abs() < imbalance_mw).all();
}

// The matrix is symmetric, so one solution gives the branch's sensitivity to every bus.
Eigen::VectorXd Network::sensitivities(const Island& island, std::uint32_t branch_index) {
  const Branch& branch = grid_.branches()[branch_index];
  right_side_.setZero();
  right_side_[row_of_[branch.from]] = branch.susceptance;
  right_side_[row_of_[branch.to]] = -branch.susceptance;
  solve_angles();
  Eigen::VectorXd by_bus(island.buses.size());
  for (std::size_t i = 0; i < island.buses.size(); ++i)
    by_bus[i] = snap_sensitivity(angles_[row_of_[island.buses[i]]]);
  return by_bus;
}

} // namespace quakerisk
