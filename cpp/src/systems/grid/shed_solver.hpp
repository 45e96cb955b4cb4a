// The least load shed in one state of a grid, island by island.
#pragma once

#include "systems/grid/network.hpp"

namespace quakerisk {

// One thread's solver. Its answer depends on the state alone, never on the states solved before.
class ShedSolver {
public:
  explicit ShedSolver(const Grid&);

  // Finds the islands. Until an island is solved, all its demand counts as shed.
  void set_state(const GridState&);
  std::span<const Island> islands() const { return network_.islands(); }
  // False if the solution fails its checks. `limit_scale` multiplies every branch's limit.
  bool solve(const Island&, double limit_scale = 1);

  // These are by bus.
  const std::vector<double>& shed_mw() const { return shed_mw_; }
  const std::vector<double>& capacity_mw() const { return capacity_mw_; }
  const std::vector<double>& output_mw() const { return output_mw_; }

private:
  const Grid& grid_;
  Network network_;
  std::vector<double> bus_shares_, capacity_mw_, output_mw_, shed_mw_;
};

} // namespace quakerisk
