// Load shed in a damaged power grid, by DC optimal power flow. Power is in MW.
//
// The shed is the least in total. Among the dispatches that reach it, it has the least sum of
// shed^2 / demand: a shortage is shared in proportion to demand, as far as the network allows.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "quakerisk/execution/execution.hpp"

namespace quakerisk {

// A line or a transformer between two buses.
struct Branch {
  std::uint32_t from, to;
  double susceptance, limit_mw; // the limit is infinite where there is none
};

// Its output may be anything from zero to its capacity.
struct Generator {
  std::uint32_t bus;
  double capacity_mw;
};

// The share of its capacity that each bus and generator has left. A bus's share scales the limits of its
// branches, the output of its generators and the load that it can serve; at zero it is gone.
struct GridState {
  std::vector<double> bus, generator;
};

// The buses, each with its demand, and what joins and feeds them.
class Grid {
public:
  Grid(std::vector<double> demand_mw, std::vector<Branch>, std::vector<Generator>);

  // The shed, as out[state][bus], for bus_shares[state][bus] and generator_shares[state][generator]. The shed
  // of a state whose solution failed its optimality check is NaN; `generator_shares` is empty if all
  // generators are whole.
  void load_shed(std::span<const double> bus_shares, std::span<const double> generator_shares,
                 std::span<double> out, const Execution&) const;

  // The state in which every share is 1.
  GridState intact() const;
  std::size_t buses() const { return demand_mw_.size(); }
  const std::vector<double>& demand_mw() const { return demand_mw_; }
  const std::vector<Branch>& branches() const { return branches_; }
  const std::vector<Generator>& generators() const { return generators_; }
  // By bus, the share of its generators' capacity at which every search starts.
  const std::vector<double>& starting_output() const { return starting_output_; }

private:
  std::vector<double> demand_mw_;
  std::vector<Branch> branches_;
  std::vector<Generator> generators_;
  std::vector<double> starting_output_;
};

} // namespace quakerisk
