// Grouping events into tiles. The grouping sets the speed, and the order in which sums over events are added.
#pragma once

#include "execution/parallel.hpp"
#include "hazard/tile.hpp"

namespace quakerisk {

class Tiling {
public:
  // In a wide field, events that are near each other come together in either case.
  enum class Order { as_given, by_strength };
  // The events that may reach a site of the field.
  Tiling(const Field&, std::span<const Event>, Order = Order::as_given);
  // All the events, whatever their models.
  explicit Tiling(std::span<const Event>);

  std::size_t size() const { return starts_.size() - 1; }
  void fill(std::size_t number, Tile&, const Checkpoint* = nullptr) const;

private:
  void append_tiles(std::span<const std::size_t> indices);

  std::span<const Event> events_;
  // Tile i has the events that `order_` lists from starts_[i] to starts_[i + 1].
  std::vector<std::size_t> order_, starts_{0};
  Range all_sites_{};
};

} // namespace quakerisk
