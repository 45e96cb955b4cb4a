// Ground-motion fields (GMFs) that were computed elsewhere.
#pragma once

#include "quakerisk/hazard/field.hpp"

namespace quakerisk {

// An event's `model` is the number of its field. Rows are laid out as a Field's are.
class GivenFields {
public:
  // Field i has the entries from starts[i] to starts[i + 1]. Each is a site, and ln(intensity) for every
  // IMT. Other sites do not shake.
  GivenFields(std::size_t sites, std::size_t imts, std::vector<std::uint64_t> starts,
              std::vector<std::uint32_t> entry_sites, std::vector<float> ln_intensities);

  std::size_t rows() const { return sites_ * imts_; }
  // Writes the rows of ln(intensity) for up to a tile's worth of events.
  void fill(std::span<const Event>, TileRow* rows) const;

private:
  std::size_t sites_, imts_;
  std::vector<std::uint64_t> starts_;
  std::vector<std::uint32_t> entry_sites_;
  std::vector<float> ln_intensities_;
};

} // namespace quakerisk
