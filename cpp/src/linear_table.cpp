#include "quakerisk/linear_table.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "require.hpp"

namespace quakerisk {

LinearTable::LinearTable(std::span<const float> rising_levels, std::span<const float> columns, float zero)
    : stride(std::max<std::size_t>(32, std::bit_ceil(rising_levels.size() + 1))),
      levels(rising_levels.begin(), rising_levels.end()), ln_zero(zero) {
  const std::size_t count = levels.size();
  require(count > 0 && count < 1 << 16 && !columns.empty() && columns.size() % count == 0,
          "a table needs from 1 to 65535 levels, and columns as long");
  levels.resize(stride, INFINITY);
  for (std::size_t level = 0; level < count; ++level)
    require(levels[level] >= 0 && levels[level] < levels[level + 1], "a table's levels must rise from zero");
  const auto bits = [&](std::size_t level) {
    return static_cast<float>(std::bit_cast<std::int32_t>(std::abs(levels[level])));
  };
  first_bits = bits(count > 1 && levels[0] == 0);
  buckets_per_bit = (buckets - 1) / std::max(bits(count - 1) - first_bits, 1.0f);
  for (std::size_t bucket = 0, level = 0; bucket < buckets; ++bucket) {
    const std::size_t start = level;
    while (level + 1 < count && (bits(level + 1) - first_bits) * buckets_per_bit < bucket + 1.0f)
      ++level;
    starts[bucket] = start;
    span = std::max(span, std::bit_ceil(level - start + 1));
  }
  for (float& start : starts)
    start = std::min<float>(start, stride - span);
  for (; !columns.empty(); columns = columns.subspan(count)) {
    values.insert(values.end(), columns.begin(), columns.begin() + count);
    values.resize(values.size() + stride - count, columns[count - 1]);
  }
}

} // namespace quakerisk
