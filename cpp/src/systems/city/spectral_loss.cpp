#include <algorithm>

#include "execution/require.hpp"
#include "simd/kernels.hpp"

namespace quakerisk {

SpectralLoss::SpectralLoss(std::vector<SpectralClass> classes, std::vector<SpectralCell> cells,
                           std::vector<Term> terms)
    : classes_(std::move(classes)), cells_(std::move(cells)), terms_(std::move(terms)) {
  for (const SpectralClass& building_class : classes_)
    for (const auto& branches : building_class.branches)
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
  const auto has_its_rows = [&](const SpectralCell& cell) {
    return std::max(cell.row, cell.long_period_row) < rows;
  };
  return all_fit(terms_, cells_.size(), groups) && std::ranges::all_of(cells_, has_its_rows);
}

void SpectralLoss::add(const Kernels& kernels, const Tile& tile, std::uint64_t, const TileRow* rows,
                       TileSums* groups) const {
  TileRow ln_corner_periods;
  std::array<std::size_t, tile_size> event_durations;
  for (std::size_t lane = 0; lane < tile_size; ++lane) {
    const double mag = tile.events[lane].rupture.mag;
    ln_corner_periods.lane[lane] = static_cast<float>(ln_corner_period_s(mag));
    event_durations[lane] = duration_of(mag);
  }
  // Events are sorted by their duration, so that nearly all tiles have only one.
  for (std::size_t duration = 0; duration < durations; ++duration) {
    if (std::ranges::count(event_durations, duration) == 0)
      continue;
    TileRow ln_offsets;
    for (std::size_t lane = 0; lane < tile_size; ++lane)
      ln_offsets.lane[lane] = event_durations[lane] == duration ? 0 : no_shaking;
    kernels.add_spectral_loss(classes_, cells_, terms_, duration, ln_offsets, ln_corner_periods, rows,
                              groups);
  }
}

} // namespace quakerisk
