#include <algorithm>

#include "execution/require.hpp"
#include "simd/kernels.hpp"

namespace quakerisk {

SpectralLoss::SpectralLoss(std::vector<SpectralClass> classes, std::vector<SpectralCell> cells,
                           std::vector<Term> terms)
    : classes_(std::move(classes)), cells_(std::move(cells)), terms_(std::move(terms)) {
  for (const SpectralClass& kind : classes_)
    for (const auto& branches : kind.branches)
      for (const DemandBranch& branch : branches)
        require(branch.table.count() == 1, "a branch needs one curve");
  for (const SpectralCell& cell : cells_)
    require(cell.kind < classes_.size(), "a cell's class is out of range");
  require(std::ranges::is_sorted(terms_, {}, &Term::row), "terms must be sorted by their cells");
  for (const Term& term : terms_)
    require(term.row < cells_.size() && term.curve < classes_[cells_[term.row].kind].outcomes.count(),
            "a term's cell or curve is out of range");
}

bool SpectralLoss::fits(std::size_t rows, std::size_t groups) const {
  return all_fit(terms_, cells_.size(), groups) && std::ranges::all_of(cells_, [&](const SpectralCell& cell) {
           return std::max(cell.row, cell.long_period_row) < rows;
         });
}

void SpectralLoss::add(const Kernels& path, const Tile& tile, std::uint64_t, const TileRow* rows,
                       TileSums* groups) const {
  TileRow ln_corners, own_durations;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    ln_corners.lane[lane] = static_cast<float>(ln_corner_period_s(tile.events[lane].rupture.mag));
    own_durations.lane[lane] = static_cast<float>(duration_of(tile.events[lane].rupture.mag));
  }
  // Tiles are sorted by magnitude, so that nearly all have one duration.
  for (std::size_t duration = 0; duration < durations; ++duration) {
    TileRow offsets;
    std::ranges::transform(own_durations.lane, offsets.lane,
                           [&](float own) { return own == duration ? 0 : no_shaking; });
    if (std::ranges::max(offsets.lane) == 0)
      path.add_spectral_loss(classes_, cells_, terms_, duration, offsets, ln_corners, rows, groups);
  }
}

} // namespace quakerisk
