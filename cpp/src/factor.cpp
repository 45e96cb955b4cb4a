#include "quakerisk/factor.hpp"

#include <algorithm>
#include <cmath>

#include "require.hpp"

namespace quakerisk {

DenseFactor::DenseFactor(std::span<const float> row_major, std::size_t size) : size_(size) {
  require(row_major.size() == size * size, "a factor must be square");
  panels_.reserve(size * (size + 2 * panel_rows) / 2 + panel_rows * panel_rows);
  for (std::size_t first = 0; first < size; first += panel_rows)
    for (std::size_t column = 0; column < std::min(first + panel_rows, size); ++column)
      for (std::size_t row = first; row < first + panel_rows; ++row) {
        const float entry = row < size && column <= row ? row_major[row * size + column] : 0;
        // Entries that cannot matter would make subnormal products, which are very slow.
        panels_.push_back(std::abs(entry) < 1e-12f ? 0 : entry);
      }
}

SparseFactor::SparseFactor(std::span<const std::uint32_t> links, std::span<const float> weights,
                           std::size_t width, std::shared_ptr<const void> owner)
    : links_(links), weights_(weights), width_(width), owner_(std::move(owner)) {
  require(width > 0 && !links.empty() && links.size() % width == 0 && links.size() == weights.size(),
          "links and weights need the same rows");
  size_ = std::size_t{std::ranges::max(links)} + 1;
}

void SparseFactor::add_ancestors(std::span<std::uint8_t> flags) const {
  require(flags.size() == size_, "each location needs a flag");
  for (std::size_t row = rows(); row-- > 0;)
    if (const auto own = links_.subspan(row * width_, width_); flags[own[0]])
      for (const std::uint32_t link : own)
        flags[link] = 1;
}

void SparseFactor::covariances(std::span<const std::uint32_t> probes, std::span<float> out) const {
  const std::size_t count = probes.size();
  require(out.size() == size() * count, "the output needs a value per location and probe");
  std::ranges::fill(out, 0.0f);
  for (std::size_t probe = 0; probe < count; ++probe) {
    require(probes[probe] < size(), "a probe is out of range");
    // The small offset keeps slow subnormal numbers out of the far field.
    for (std::size_t location = 0; location < size(); ++location)
      out[location * count + probe] = location == probes[probe] ? 1 : 1e-20f;
  }
  const auto add = [&](std::uint32_t to, float weight, std::uint32_t from) {
    for (std::size_t probe = 0; probe < count; ++probe)
      out[to * count + probe] += weight * out[from * count + probe];
  };
  const auto scale = [&](std::size_t at) {
    for (float& value : out.subspan(links_[at] * count, count))
      value *= weights_[at];
  };
  // The transposed factor, then the factor.
  for (std::size_t at = links_.size(); at > 0;) {
    at -= width_;
    for (std::size_t link = at + 1; link < at + width_; ++link)
      add(links_[link], weights_[link], links_[at]);
    scale(at);
  }
  for (std::size_t at = 0; at < links_.size(); at += width_) {
    scale(at);
    for (std::size_t link = at + 1; link < at + width_; ++link)
      add(links_[at], weights_[link], links_[link]);
  }
}

} // namespace quakerisk
