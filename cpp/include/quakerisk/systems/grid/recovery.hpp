// Damage to substations and plants, and the load that stays unserved while they are repaired.
#pragma once

#include "quakerisk/hazard/field.hpp"
#include "quakerisk/systems/grid/grid.hpp"

namespace quakerisk {

// A damage state: a lognormal curve for reaching it, the share of capacity left in it, and a normal repair
// time, truncated at zero.
struct ComponentState {
  double median_g, beta, capacity, mean_repair_h, repair_deviation_h;
};

// A substation has buses, a plant has generators; neither belongs to two components.
struct Component {
  std::uint64_t key;
  std::uint32_t row, kind;
  std::vector<std::uint32_t> buses, generators;
};

// A component that lost capacity. `shed_mw` is the monitored shed just before its repair, or NaN if the
// solution failed its optimality check.
struct Outage {
  std::uint32_t event, component, state;
  double repair_h, shed_mw;
};

// Draws each event's damage and repair times, and follows the load shed until all is repaired.
class Recovery {
public:
  // `kinds` holds the states of each kind of component, mildest first.
  Recovery(std::shared_ptr<const Field>, std::shared_ptr<const Grid>,
           std::vector<std::vector<ComponentState>> kinds, std::vector<Component>,
           const std::vector<std::uint32_t>& monitored_buses);

  // Event by event, in the order of repair. All repairs start at once.
  std::vector<Outage> outages(std::span<const Event>, std::uint64_t seed, const Execution&) const;

private:
  class Restorer;

  std::vector<std::vector<Outage>> draw_damage(std::span<const Event>, std::uint64_t seed,
                                               const Execution&) const;

  std::shared_ptr<const Field> field_;
  std::shared_ptr<const Grid> grid_;
  std::vector<std::vector<ComponentState>> kinds_;
  std::vector<Component> components_;
  std::vector<bool> monitored_;
};

} // namespace quakerisk
