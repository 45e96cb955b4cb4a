// Columns of values against intensity: linear between the levels, and flat beyond them.
#pragma once

#include <array>
#include <span>
#include <vector>

namespace quakerisk {

struct LinearTable {
  // `columns` holds one after the other. At or below `ln_zero`, nothing is lost.
  LinearTable(std::span<const float> rising_levels, std::span<const float> columns, float ln_zero);

  // A power of two, to which the levels are padded with infinity and each column with its last value.
  std::size_t stride;
  std::vector<float> levels, values;
  // An intensity's bits, which rise like its logarithm, put it in a bucket. Its level is one of the `span`
  // from that bucket's start.
  static constexpr std::size_t buckets = 128;
  std::array<float, buckets> starts{};
  float first_bits, buckets_per_bit;
  std::size_t span = 1;
  float ln_zero;

  std::size_t columns() const { return values.size() / stride; }
};

} // namespace quakerisk
