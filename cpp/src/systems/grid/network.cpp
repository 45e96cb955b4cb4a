#include "systems/grid/network.hpp"

#include <numeric>

namespace quakerisk {
namespace {

// The upper triangle of the intact grid. Damage only zeroes entries, so one analysis serves every state.
Eigen::SparseMatrix<double> pattern(const Grid& grid, const std::vector<int>& place) {
  std::vector<Eigen::Triplet<double>> entries;
  for (const int bus : place)
    entries.emplace_back(bus, bus, 1);
  for (const Branch& branch : grid.branches())
    entries.emplace_back(std::min(place[branch.from], place[branch.to]),
                         std::max(place[branch.from], place[branch.to]), 1);
  Eigen::SparseMatrix<double> matrix(grid.buses(), grid.buses());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

} // namespace

Network::Network(const Grid& grid)
    : grid_(grid), parent_(grid.buses()), island_of_(grid.buses()), place_(grid.buses()),
      right_side_(grid.buses()) {
  std::iota(place_.begin(), place_.end(), 0);
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(pattern(grid, place_), order);
  for (int position = 0; position < order.size(); ++position)
    place_[order.indices()[position]] = position;
  matrix_ = pattern(grid, place_);
  for (const int bus : place_)
    diagonal_.push_back(&matrix_.coeffRef(bus, bus));
  for (const Branch& branch : grid.branches()) {
    const auto [row, column] = std::minmax(place_[branch.from], place_[branch.to]);
    off_diagonal_.push_back(&matrix_.coeffRef(row, column));
  }
  factor_.analyzePattern(matrix_);
}

void Network::connect(std::span<const double> bus_shares) {
  const auto root = [&](std::uint32_t bus) {
    while (parent_[bus] != bus)
      bus = parent_[bus] = parent_[parent_[bus]];
    return bus;
  };
  const auto live = [&](const Branch& branch) {
    return bus_shares[branch.from] > 0 && bus_shares[branch.to] > 0;
  };
  std::iota(parent_.begin(), parent_.end(), 0);
  for (const Branch& branch : grid_.branches())
    if (live(branch)) {
      const std::uint32_t a = root(branch.from), b = root(branch.to);
      parent_[std::max(a, b)] = std::min(a, b);
    }
  island_count_ = 0;
  for (std::uint32_t bus = 0; bus < grid_.buses(); ++bus) {
    if (!(bus_shares[bus] > 0))
      continue;
    if (parent_[bus] == bus) {
      if (island_count_ == islands_.size())
        islands_.emplace_back();
      islands_[island_count_].buses.clear();
      islands_[island_count_].branches.clear();
      island_of_[bus] = island_count_++;
    }
    island_of_[bus] = island_of_[parent_[bus]];
    islands_[island_of_[bus]].buses.push_back(bus);
  }
  for (std::uint32_t index = 0; index < grid_.branches().size(); ++index)
    if (live(grid_.branches()[index]))
      islands_[island_of_[grid_.branches()[index].from]].branches.push_back(index);
  factored_ = false;
}

void Network::solve_angles() {
  if (!factored_) {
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
    for (double* entry : diagonal_)
      if (*entry == 0)
        *entry = 1;
    factor_.factorize(matrix_);
    factored_ = true;
  }
  if (factor_.info() == Eigen::Success)
    angles_ = factor_.solve(right_side_);
  else
    angles_.setConstant(right_side_.size(), NAN);
}

bool Network::flows(const Island& island, const Eigen::VectorXd& injection_mw, Eigen::VectorXd& flow_mw) {
  right_side_.setZero();
  for (std::size_t i = 0; i < island.buses.size(); ++i)
    right_side_[place_[island.buses[i]]] = injection_mw[i];
  solve_angles();
  flow_mw.resize(island.branches.size());
  for (std::size_t i = 0; i < island.branches.size(); ++i) {
    const Branch& branch = grid_.branches()[island.branches[i]];
    flow_mw[i] = branch.susceptance * (angles_[place_[branch.from]] - angles_[place_[branch.to]]);
    right_side_[place_[branch.from]] -= flow_mw[i];
    right_side_[place_[branch.to]] += flow_mw[i];
  }
  return (right_side_.array().abs() < 1e-4).all();
}

Eigen::VectorXd Network::sensitivities(const Island& island, std::uint32_t index) {
  const Branch& branch = grid_.branches()[index];
  right_side_.setZero();
  right_side_[place_[branch.from]] = branch.susceptance;
  right_side_[place_[branch.to]] = -branch.susceptance;
  solve_angles();
  Eigen::VectorXd row(island.buses.size());
  for (std::size_t i = 0; i < island.buses.size(); ++i) {
    // Buses beyond a bridge have the same sensitivity; rounding must not make one of them the better to shed.
    const double exact = angles_[place_[island.buses[i]]];
    row[i] = std::abs(exact) < 1e-11                 ? 0
             : std::abs(std::abs(exact) - 1) < 1e-11 ? std::copysign(1, exact)
                                                     : exact;
  }
  return row;
}

} // namespace quakerisk
