// Things that stand or fail as a whole.
#pragma once

#include "quakerisk/hazard/field.hpp"

namespace quakerisk {

// A lognormal capacity; a `beta` of 0 makes it a plain threshold. Capacities with one key share their draw.
struct Capacity {
  std::uint64_t key;
  std::uint32_t row, group;
  float ln_median, beta;
};

// Counts the failures among some capacities, by group.
class Failures {
public:
  Failures(std::shared_ptr<const Field>, std::vector<Capacity>, std::size_t groups);

  // How many capacities the shaking exceeds, as out[event][group].
  void count(std::span<const Event>, std::uint64_t seed, std::span<std::uint32_t> out,
             const Execution&) const;
  std::size_t groups() const { return groups_; }

private:
  std::shared_ptr<const Field> field_;
  std::vector<Capacity> capacities_;
  std::size_t groups_;
};

} // namespace quakerisk
