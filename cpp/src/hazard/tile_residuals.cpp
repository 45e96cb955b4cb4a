// The correlated residuals of one tile.
#include "hazard/tile_field.hpp"

namespace quakerisk {
namespace {

void find_flagged_ranges(std::span<const std::uint8_t> flags, std::vector<Range>& ranges) {
  ranges.clear();
  auto first = std::find(flags.begin(), flags.end(), 1);
  while (first != flags.end()) {
    const auto end = std::find(first, flags.end(), 0);
    ranges.push_back(
        {static_cast<std::uint32_t>(first - flags.begin()), static_cast<std::uint32_t>(end - flags.begin())});
    first = std::find(end, flags.end(), 1);
  }
}

TileRow* at_least(std::size_t count, std::vector<TileRow>& rows) {
  rows.resize(std::max(rows.size(), count));
  return rows.data();
}

// The IMT whose loading is 1, if all the others' are 0.
std::optional<std::size_t> sole_imt(const std::vector<float>& loadings) {
  const auto one = std::ranges::find(loadings, 1.0f);
  if (one == loadings.end() || std::ranges::count(loadings, 0.0f) + 1 != std::ssize(loadings))
    return std::nullopt;
  return one - loadings.begin();
}

} // namespace

void TileResiduals::between_event(const Tile& tile, std::uint64_t seed, TileRow* out) {
  const std::uint64_t everywhere = 0;
  draw_residuals({tile, seed, Purpose::between_event, {&everywhere, 1}, {}}, residuals_.between_event(), 1,
                 out);
}

void TileResiduals::within_event(const Tile& tile, std::uint64_t seed, std::span<const std::uint8_t> needed,
                                 std::size_t stride, TileRow* out) {
  draw_residuals({tile, seed, Purpose::within_event, residuals_.location_keys(), needed},
                 residuals_.within_event(), stride, out);
}

// Each IMT's residual is the sum of the latent fields times its loadings, and is then truncated.
void TileResiduals::draw_residuals(const Request& request, std::span<const Latent> latents,
                                   std::size_t stride, TileRow* out) {
  const std::size_t imts = residuals_.imt_count();
  const std::size_t locations = request.location_keys.size();
  if (request.needed.empty())
    needed_ranges_.assign(1, {0, static_cast<std::uint32_t>(locations)});
  else
    find_flagged_ranges(request.needed, needed_ranges_);

  std::vector<bool> started(imts);
  for (const Latent& latent : latents) {
    // A field that is all of one IMT is drawn in its place, which spares time and memory.
    if (const auto imt = sole_imt(latent.loadings); imt && !started[*imt]) {
      draw_latent(request, latent, out + *imt * stride);
      started[*imt] = true;
      continue;
    }
    TileRow* field = at_least(locations, latent_);
    draw_latent(request, latent, field);
    for (std::size_t imt = 0; imt < imts; ++imt) {
      if (latent.loadings[imt] == 0)
        continue;
      for (const auto [first, end] : needed_ranges_)
        kernels_.scale({field + first, field + end}, latent.loadings[imt], started[imt],
                       out + imt * stride + first);
      started[imt] = true;
    }
  }

  if (residuals_.cut_tail() > 0)
    for (std::size_t imt = 0; imt < imts; ++imt)
      for (const auto [first, end] : needed_ranges_)
        kernels_.truncate_tails(residuals_.cut_tail(), {out + imt * stride + first, end - first});
}

void TileResiduals::draw_latent(const Request& request, const Latent& latent, TileRow* out) {
  const auto* dense = std::get_if<std::shared_ptr<const DenseFactor>>(&latent.factor);
  const auto* sparse = std::get_if<std::shared_ptr<const SparseFactor>>(&latent.factor);
  // A dense factor cannot be applied in place.
  TileRow* normals = dense ? at_least(request.location_keys.size(), normals_) : out;
  for (std::size_t input = 0; input < latent.inputs.size(); ++input)
    draw_input(request, latent.inputs[input], /*add=*/input > 0, normals);
  request.tile.checkpoint();
  if (dense)
    kernels_.correlate(**dense, normals, out);
  else if (sparse)
    kernels_.correlate_in_place(**sparse, request.needed.empty() ? nullptr : request.needed.data(), out);
  request.tile.checkpoint();
}

// An independent normal draw at each location, times the input's weight.
void TileResiduals::draw_input(const Request& request, const Latent::Input& input, bool add, TileRow* out) {
  const auto& [tile, seed, purpose, keys, needed] = request;
  if (tile.has_given_draws()) {
    const std::size_t first_draw =
        residuals_.first_given_draw(purpose == Purpose::between_event, input.stream);
    for (const auto [first, end] : needed_ranges_) {
      const std::span bits(at_least(keys.size(), given_bits_), end - first);
      copy_given_draws(tile, first_draw + first, bits);
      kernels_.to_normals(bits, input.weight, add, out + first);
    }
  } else {
    const TileStreams streams = tile_streams(tile, seed, purpose, input.stream);
    for (const auto [first, end] : needed_ranges_)
      kernels_.draw_normals(streams, keys.subspan(first, end - first), input.weight, add, out + first);
  }
}

} // namespace quakerisk
