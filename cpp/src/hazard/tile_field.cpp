#include "hazard/tile_field.hpp"

namespace quakerisk {

TileField::TileField(const Field& field, const Kernels& kernels)
    : field_(field), kernels_(kernels), residuals_(field.residuals(), kernels), rows_(field.rows()),
      between_event_(field.residuals().imt_count()), is_blank_(field.is_wide() ? field.sites().size() : 0) {}

const TileRow* TileField::sample(Tile& tile, std::uint64_t seed) {
  if (field_.is_wide())
    narrow_to_range(tile);
  residuals_.between_event(tile, seed, between_event_.data());
  residuals_.within_event(tile, seed, is_needed_, field_.sites().size(), rows_.data());
  predict_moments(field_, tile, kernels_, [&](std::size_t first, std::size_t count, const Moments* moments) {
    kernels_.shake(field_, first, count, moments, between_event_.data(), rows_.data());
    tile.checkpoint();
  });
  if (field_.is_wide())
    blank_out_of_range();
  return rows_.data();
}

// Finds the sites that the tile may shake, and the locations on whose draws their residuals depend.
void TileField::narrow_to_range(Tile& tile) {
  field_.find_in_range({tile.events, tile.count}, locations_in_range_, sites_in_range_);
  tile.in_range = sites_in_range_;
  std::vector<std::uint8_t> is_in_range(field_.positions_km().size());
  for (const auto [first, end] : locations_in_range_)
    std::fill(is_in_range.data() + first, is_in_range.data() + end, 1);
  is_needed_ = is_in_range;
  // Several factors may share their links, which need to be followed only once.
  std::vector<const std::uint32_t*> followed_links;
  for (const Latent& latent : field_.residuals().within_event()) {
    if (std::holds_alternative<std::shared_ptr<const DenseFactor>>(latent.factor))
      std::ranges::fill(is_needed_, 1);
    const auto* sparse = std::get_if<std::shared_ptr<const SparseFactor>>(&latent.factor);
    if (sparse && !std::ranges::count(followed_links, (*sparse)->links())) {
      followed_links.push_back((*sparse)->links());
      std::vector<std::uint8_t> with_ancestors = is_in_range;
      (*sparse)->add_ancestors(with_ancestors);
      std::ranges::transform(with_ancestors, is_needed_, is_needed_.begin(), std::bit_or{});
    }
  }
}

// Writes no_shaking for the sites out of range, unless their rows still hold it from an earlier tile.
void TileField::blank_out_of_range() {
  // Residuals were written by location, to the rows of other sites.
  for (std::size_t location = 0; location < is_needed_.size(); ++location)
    is_blank_[location] &= !is_needed_[location];
  const std::size_t sites = is_blank_.size();
  const auto blank = [&](std::size_t first, std::size_t end) {
    for (std::size_t site = first; site < end; ++site) {
      if (is_blank_[site])
        continue;
      is_blank_[site] = 1;
      for (std::size_t row = site; row < rows_.size(); row += sites)
        std::ranges::fill(rows_[row].lane, no_shaking);
    }
  };
  std::size_t gap_start = 0;
  for (const auto [first, end] : sites_in_range_) {
    blank(gap_start, first);
    std::fill(is_blank_.data() + first, is_blank_.data() + end, 0);
    gap_start = end;
  }
  blank(gap_start, sites);
}

} // namespace quakerisk
