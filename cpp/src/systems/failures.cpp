#include "quakerisk/systems/failures.hpp"

#include <array>

#include "hazard/tile_field.hpp"

namespace quakerisk {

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
  const Kernels& path = kernels_for(execution);
  using Counts = std::array<std::uint32_t, tile_size>;
  for_each_tile(*field_, events, seed, execution, [&] {
    return [&, counts = std::vector<Counts>(groups_)](const Tile& tile, const TileRow* rows) mutable {
      std::ranges::fill(counts, Counts{});
      const TileStreams streams = tile_streams(tile, seed, Purpose::component_damage);
      TileRow strength{};
      const Capacity* drawn = nullptr;
      for (const Capacity& capacity : capacities_) {
        if (capacity.beta != 0 && !(drawn && drawn->key == capacity.key)) {
          path.draw_normals(streams, {&capacity.key, 1}, 1, false, &strength);
          drawn = &capacity;
        }
        const auto [key, row, group, ln_median, beta] = capacity;
        for (std::size_t lane = 0; lane < tile_size; ++lane)
          counts[group][lane] += rows[row].lane[lane] > ln_median + beta * strength.lane[lane];
      }
      for (std::size_t lane = 0; lane < tile.count; ++lane)
        for (std::size_t group = 0; group < groups_; ++group)
          out[tile.index[lane] * groups_ + group] = counts[group][lane];
    };
  });
}

} // namespace quakerisk
