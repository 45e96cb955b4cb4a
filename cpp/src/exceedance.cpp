#include "quakerisk/exceedance.hpp"

#include <optional>

#include "tiles.hpp"

namespace quakerisk {

void exceedance_rates(const Field& field, std::span<const Event> events, std::span<const double> rates,
                      std::uint64_t seed, Scatter scatter, std::span<const float> ln_levels,
                      std::span<double> out, const Execution& execution) {
  const std::size_t measures = field.residuals().measures(), sites = field.sites().size();
  const std::size_t levels = ln_levels.size() / measures;
  require(rates.size() == events.size() && levels > 0 && out.size() == sites * measures * levels,
          "each event needs a rate, and the output a value per site, measure and level");
  const Tiling tiling(field, events);
  const Kernels& path = kernels(execution);
  SlicedSums sums(out.size());
  const std::size_t slices = sums.allocate(tiling.size());
  parallel_for(slices, execution, [&] {
    return [&, memory = std::optional<TileField>()](std::size_t slice, auto&& checkpoint) mutable {
      for (std::size_t number = slice; number < tiling.size(); number += slices) {
        Tile tile;
        tiling.fill(number, tile, &checkpoint);
        TileRow weights{};
        for (std::size_t lane = 0; lane < tile.count; ++lane)
          weights.lane[lane] = static_cast<float>(rates[tile.index[lane]]);
        const auto add = [&](std::size_t site, std::size_t measure, const Moments& moments, float cut_tail) {
          path.formulas.add_exceedance(moments, weights, cut_tail,
                                       ln_levels.subspan(measure * levels, levels),
                                       sums[slice] + (site * measures + measure) * levels);
        };
        if (scatter == Scatter::integrated) {
          predict(field, tile, path, [&](std::size_t first, std::size_t count, const Moments* moments) {
            for (std::size_t cell = 0; cell < count * measures; ++cell)
              add(first + cell / measures, cell % measures, moments[cell], field.residuals().cut_tail());
            checkpoint();
          });
        } else {
          const TileRow* rows = (memory ? *memory : memory.emplace(field, path)).sample(tile, seed);
          for (std::size_t row = 0; row < field.rows(); ++row)
            add(row % sites, row / sites, {rows[row], {}, {}}, 0.5f);
        }
        checkpoint();
      }
    };
  });
  sums.write(out);
}

} // namespace quakerisk
