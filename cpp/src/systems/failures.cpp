#include "quakerisk/systems/failures.hpp"

#include <array>

#include "hazard/tile_field.hpp"

namespace quakerisk {
namespace {

using TileCounts = std::array<std::uint32_t, tile_size>;

// The capacities are sorted by key, so those that share a draw follow each other.
void count_failures(std::span<const Capacity> capacities, const Kernels& kernels, const TileStreams& streams,
                    const TileRow* rows, std::span<TileCounts> groups) {
  TileRow strength{};
  const Capacity* last_drawn = nullptr;
  for (const Capacity& capacity : capacities) {
    const bool is_drawn = last_drawn && last_drawn->key == capacity.key;
    if (capacity.beta != 0 && !is_drawn) {
      kernels.draw_normals(streams, {&capacity.key, 1}, /*weight=*/1, /*add=*/false, &strength);
      last_drawn = &capacity;
    }
    const auto [key, row, group, ln_median, beta] = capacity;
    for (std::size_t lane = 0; lane < tile_size; ++lane)
      groups[group][lane] += rows[row].lane[lane] > ln_median + beta * strength.lane[lane];
  }
}

} // namespace

Failures::Failures(std::shared_ptr<const Field> field, std::vector<Capacity> capacities, std::size_t groups)
    : field_(std::move(field)), capacities_(std::move(capacities)), groups_(groups) {
  require(field_ != nullptr, "failures need a field");
  for (const Capacity& capacity : capacities_)
    require(capacity.row < field_->rows() && capacity.group < groups, "a capacity's index is out of range");
  std::ranges::sort(capacities_, {}, &Capacity::key);
}

void Failures::count(std::span<const Event> events, std::uint64_t seed, std::span<std::uint32_t> out,
                     const Execution& execution) const {
  require(out.size() == events.size() * groups_, "the output needs a value per event and group");
  std::ranges::fill(out, 0);
  const Kernels& kernels = kernels_for(execution);
  for_each_tile(*field_, events, seed, execution, [&] {
    return [&, counts = std::vector<TileCounts>(groups_)](const Tile& tile, const TileRow* rows) mutable {
      std::ranges::fill(counts, TileCounts{});
      count_failures(capacities_, kernels, tile_streams(tile, seed, Purpose::component_damage), rows, counts);
      for (std::size_t lane = 0; lane < tile.count; ++lane)
        for (std::size_t group = 0; group < groups_; ++group)
          out[tile.index[lane] * groups_ + group] = counts[group][lane];
    };
  });
}

} // namespace quakerisk
