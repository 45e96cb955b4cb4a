// The residuals and the field of one tile.
#include <utility>

#include "tiles.hpp"

namespace quakerisk {
namespace {

void find_ranges(std::span<const std::uint8_t> flags, std::vector<Range>& ranges) {
  ranges.clear();
  for (auto at = flags.begin(); (at = std::find(at, flags.end(), 1)) != flags.end();) {
    const auto first = std::exchange(at, std::find(at, flags.end(), 0));
    ranges.push_back(
        {static_cast<std::uint32_t>(first - flags.begin()), static_cast<std::uint32_t>(at - flags.begin())});
  }
}

} // namespace

void TileResiduals::draw(const Tile& tile, std::uint64_t seed, Purpose purpose,
                         std::span<const Latent> latents, std::span<const std::uint64_t> keys,
                         std::span<const std::uint8_t> needed, std::size_t stride, TileRow* out) {
  const auto scratch = [&](std::vector<TileRow>& rows) {
    rows.resize(std::max(rows.size(), keys.size()));
    return rows.data();
  };
  if (needed.empty())
    ranges_.assign(1, {0, static_cast<std::uint32_t>(keys.size())});
  else
    find_ranges(needed, ranges_);
  const auto add_normals = [&](const Latent::Input& input, bool add, TileRow* normals) {
    const TileStreams streams = tile_streams(tile, seed, purpose, input.stream);
    for (const auto [first, end] : ranges_)
      if (tile.has_given_draws()) {
        const std::span bits(scratch(given_), end - first);
        copy_given_draws(
            tile, residuals_.first_given_draw(purpose == Purpose::between_event, input.stream) + first, bits);
        kernels_.to_normals(bits, input.weight, add, normals + first);
      } else {
        kernels_.draw_normals(streams, keys.subspan(first, end - first), input.weight, add, normals + first);
      }
  };
  std::vector<bool> started(residuals_.measures());
  for (const auto& [inputs, factor, loadings] : latents) {
    // A field that is all of one measure is drawn in its place, which spares time and memory.
    const std::size_t whole = std::ranges::find(loadings, 1.0f) - loadings.begin();
    const bool in_place = whole < loadings.size() && !started[whole] &&
                          std::ranges::count(loadings, 0.0f) + 1 == std::ssize(loadings);
    TileRow* field = in_place ? out + whole * stride : scratch(latent_);
    const auto* dense = std::get_if<std::shared_ptr<const DenseFactor>>(&factor);
    TileRow* normals = dense ? scratch(normals_) : field;
    for (const Latent::Input& input : inputs)
      add_normals(input, &input != inputs.data(), normals);
    tile.checkpoint();
    if (dense)
      kernels_.correlate(**dense, normals, field);
    else if (const auto* sparse = std::get_if<std::shared_ptr<const SparseFactor>>(&factor))
      kernels_.correlate_in_place(**sparse, needed.empty() ? nullptr : needed.data(), field);
    tile.checkpoint();
    for (std::size_t measure = 0; measure < loadings.size(); ++measure)
      if (loadings[measure] != 0) {
        if (!in_place)
          for (const auto [first, end] : ranges_)
            kernels_.scale({field + first, field + end}, loadings[measure], started[measure],
                           out + measure * stride + first);
        started[measure] = true;
      }
  }
  if (residuals_.cut_tail() > 0)
    for (std::size_t measure = 0; measure < started.size(); ++measure)
      for (const auto [first, end] : ranges_)
        kernels_.truncate_tails(residuals_.cut_tail(), {out + measure * stride + first, end - first});
}

void TileResiduals::between_event(const Tile& tile, std::uint64_t seed, TileRow* out) {
  const std::uint64_t everywhere = 0;
  draw(tile, seed, Purpose::between_event, residuals_.between_event(), {&everywhere, 1}, {}, 1, out);
}

void TileResiduals::within_event(const Tile& tile, std::uint64_t seed, std::span<const std::uint8_t> needed,
                                 std::size_t stride, TileRow* out) {
  draw(tile, seed, Purpose::within_event, residuals_.within_event(), residuals_.location_keys(), needed,
       stride, out);
}

TileField::TileField(const Field& field, const Kernels& kernels)
    : field_(field), kernels_(kernels), residuals_(field.residuals(), kernels), rows_(field.rows()),
      between_event_(field.residuals().measures()), blank_(field.is_wide() ? field.sites().size() : 0) {}

void TileField::narrow(Tile& tile) {
  field_.find_in_range({tile.events, tile.count}, locations_, sites_);
  tile.in_range = sites_;
  std::vector<std::uint8_t> wanted(field_.positions_km().size());
  for (const auto [first, end] : locations_)
    std::fill(&wanted[first], wanted.data() + end, 1);
  needed_ = wanted;
  std::vector<const std::uint32_t*> followed;
  for (const Latent& latent : field_.residuals().within_event()) {
    if (std::holds_alternative<std::shared_ptr<const DenseFactor>>(latent.factor))
      std::ranges::fill(needed_, 1);
    const auto* sparse = std::get_if<std::shared_ptr<const SparseFactor>>(&latent.factor);
    if (sparse && !std::ranges::count(followed, (*sparse)->links())) {
      followed.push_back((*sparse)->links());
      std::vector<std::uint8_t> own = wanted;
      (*sparse)->add_ancestors(own);
      std::ranges::transform(own, needed_, needed_.begin(), std::bit_or{});
    }
  }
}

void TileField::blank_the_rest() {
  // Residuals were written by location, to the rows of other sites.
  for (std::size_t location = 0; location < needed_.size(); ++location)
    blank_[location] &= !needed_[location];
  std::size_t site = 0;
  const auto blank_up_to = [&](std::size_t end) {
    for (; site < end; ++site)
      if (!std::exchange(blank_[site], 1))
        for (std::size_t row = site; row < rows_.size(); row += blank_.size())
          std::ranges::fill(rows_[row].lane, no_shaking);
  };
  for (const auto [first, end] : sites_) {
    blank_up_to(first);
    for (; site < end; ++site)
      blank_[site] = 0;
  }
  blank_up_to(blank_.size());
}

const TileRow* TileField::sample(Tile& tile, std::uint64_t seed) {
  if (field_.is_wide())
    narrow(tile);
  residuals_.between_event(tile, seed, between_event_.data());
  residuals_.within_event(tile, seed, needed_, field_.sites().size(), rows_.data());
  predict(field_, tile, kernels_, [&](std::size_t first, std::size_t count, const Moments* moments) {
    kernels_.shake(field_, first, count, moments, between_event_.data(), rows_.data());
    tile.checkpoint();
  });
  if (field_.is_wide())
    blank_the_rest();
  return rows_.data();
}

} // namespace quakerisk
