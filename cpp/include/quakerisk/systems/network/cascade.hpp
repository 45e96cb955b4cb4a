// The efficiency that a network loses through cascading overloads (Crucitti, Latora and Marchiori 2004).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "quakerisk/execution/execution.hpp"

namespace quakerisk {

// One direction of an edge. A path's efficiency is one over the sum of its lengths.
struct Arc {
  std::uint32_t from, to;
  double length;
};

// A network in which failed nodes overload others, whose edges then lose efficiency.
class Cascade {
public:
  // A node's load is the number of most efficient source-terminal paths through it, and its capacity is
  // `tolerance` times its load in the intact network.
  Cascade(std::size_t nodes, std::vector<Arc>, std::vector<std::uint32_t> sources,
          const std::vector<std::uint32_t>& terminals, double tolerance);

  // The share of the intact efficiency that is lost, for each state of failed[state][node].
  void losses(std::span<const std::uint8_t> failed, std::span<double> out, const Execution&) const;

  std::size_t nodes() const { return is_terminal_.size(); }
  // The sum over the pairs of a source and another terminal.
  double intact_efficiency() const { return intact_efficiency_; }

private:
  class Flow;

  // Sorted by origin; those of node i start at first_arc_[i].
  std::vector<Arc> arcs_;
  std::vector<std::uint32_t> first_arc_, sources_;
  std::vector<std::uint8_t> is_terminal_;
  std::vector<double> capacity_;
  double intact_efficiency_;
};

} // namespace quakerisk
