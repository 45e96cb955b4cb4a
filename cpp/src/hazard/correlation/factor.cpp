#include "quakerisk/hazard/correlation/factor.hpp"

#include <algorithm>
#include <cmath>

#include "execution/require.hpp"

namespace quakerisk {
namespace {

// Arithmetic on subnormal numbers is very slow. So entries too small to matter become zero, and the far field
// of a covariance starts a little above zero.
constexpr float negligible_entry = 1e-12f;
constexpr float far_field_offset = 1e-20f;

} // namespace

DenseFactor::DenseFactor(std::span<const float> row_major, std::size_t size) : size_(size) {
  require(row_major.size() == size * size, "a factor must be square");
  panels_.reserve(size * (size + 2 * panel_rows) / 2 + panel_rows * panel_rows);
  for (std::size_t top = 0; top < size; top += panel_rows)
    for (std::size_t column = 0; column < std::min(top + panel_rows, size); ++column)
      for (std::size_t row = top; row < top + panel_rows; ++row) {
        const float entry = row < size && column <= row ? row_major[row * size + column] : 0;
        panels_.push_back(std::abs(entry) < negligible_entry ? 0 : entry);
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
  for (std::size_t row = rows(); row-- > 0;) {
    const auto row_links = links_.subspan(row * width_, width_);
    if (flags[row_links[0]])
      for (const std::uint32_t link : row_links)
        flags[link] = 1;
  }
}

// With the factor L, this is L times its transpose times a unit vector for each probe.
void SparseFactor::covariances(std::span<const std::uint32_t> probes, std::span<float> out) const {
  const std::size_t count = probes.size();
  require(out.size() == size() * count, "the output needs a value per location and probe");
  std::ranges::fill(out, 0.0f);
  for (std::size_t probe = 0; probe < count; ++probe) {
    require(probes[probe] < size(), "a probe is out of range");
    for (std::size_t location = 0; location < size(); ++location)
      out[location * count + probe] = location == probes[probe] ? 1 : far_field_offset;
  }
  const auto add = [&](std::uint32_t to, float weight, std::uint32_t from) {
    for (std::size_t probe = 0; probe < count; ++probe)
      out[to * count + probe] += weight * out[from * count + probe];
  };
  const auto scale = [&](std::size_t row_start) {
    for (float& value : out.subspan(links_[row_start] * count, count))
      value *= weights_[row_start];
  };
  // Multiply by the transposed factor.
  for (std::size_t row_start = links_.size(); row_start > 0;) {
    row_start -= width_;
    for (std::size_t link = row_start + 1; link < row_start + width_; ++link)
      add(links_[link], weights_[link], links_[row_start]);
    scale(row_start);
  }
  // Multiply by the factor.
  for (std::size_t row_start = 0; row_start < links_.size(); row_start += width_) {
    scale(row_start);
    for (std::size_t link = row_start + 1; link < row_start + width_; ++link)
      add(links_[row_start], weights_[link], links_[link]);
  }
}

} // namespace quakerisk
