// The first step of a recovery: which components an event puts out, and for how long.
#include <cmath>

#include "hazard/tile_field.hpp"
#include "quakerisk/systems/grid/recovery.hpp"

namespace quakerisk {
namespace {

// The draws of one tile, component by component.
class TileDamage {
public:
  TileDamage(const Kernels& kernels, const Tile& tile, std::uint64_t seed)
      : kernels_(kernels), tile_(tile), seed_(seed),
        strength_streams_(tile_streams(tile, seed, Purpose::component_damage)) {}

  void add_outages(std::uint32_t index, const Component& component, std::span<const ComponentState> states,
                   const TileRow& ln_intensity, std::vector<std::vector<Outage>>& by_event) {
    const auto states_reached = count_states_reached(component, states, ln_intensity);
    repair_normals_.clear();
    for (std::size_t lane = 0; lane < tile_.count; ++lane) {
      if (states_reached[lane] == 0)
        continue;
      const std::uint32_t state = states_reached[lane] - 1;
      if (states[state].capacity == 1)
        continue;
      const auto event = static_cast<std::uint32_t>(tile_.index[lane]);
      const double repair_h = draw_repair_h(component, states[state], lane);
      by_event[event].push_back(
          {.event = event, .component = index, .state = state, .repair_h = repair_h, .shed_mw = 0});
    }
  }

private:
  TileRow normals(const TileStreams& streams, const Component& component) const {
    TileRow drawn;
    kernels_.draw_normals(streams, {&component.key, 1}, /*weight=*/1, /*add=*/false, &drawn);
    return drawn;
  }

  // One draw says how strong the component is.
  // It reaches one state after another, for as long as the shaking passes their thresholds.
  std::array<std::uint32_t, tile_size> count_states_reached(const Component& component,
                                                            std::span<const ComponentState> states,
                                                            const TileRow& ln_intensity) const {
    const TileRow strength = normals(strength_streams_, component);
    std::array<std::uint32_t, tile_size> reached{};
    for (std::uint32_t state = 0; state < states.size(); ++state) {
      const auto ln_median = static_cast<float>(std::log(states[state].median_g));
      const auto beta = static_cast<float>(states[state].beta);
      for (std::size_t lane = 0; lane < tile_size; ++lane) {
        const bool passed = ln_intensity.lane[lane] > ln_median + beta * strength.lane[lane];
        reached[lane] += (reached[lane] == state) & passed;
      }
    }
    return reached;
  }

  // A negative time is drawn again, from the next attempt's stream.
  double draw_repair_h(const Component& component, const ComponentState& state, std::size_t lane) {
    double repair_h = -1;
    for (std::uint32_t attempt = 0; repair_h < 0; ++attempt) {
      if (attempt == repair_streams_.size())
        repair_streams_.push_back(tile_streams(tile_, seed_, Purpose::repair_time, attempt));
      if (attempt == repair_normals_.size())
        repair_normals_.push_back(normals(repair_streams_[attempt], component));
      repair_h = state.mean_repair_h + state.repair_deviation_h * repair_normals_[attempt].lane[lane];
    }
    return repair_h;
  }

  const Kernels& kernels_;
  const Tile& tile_;
  std::uint64_t seed_;
  TileStreams strength_streams_;
  // By attempt, and made when first needed. The normal draws are those of the present component.
  std::vector<TileStreams> repair_streams_;
  std::vector<TileRow> repair_normals_;
};

} // namespace

std::vector<std::vector<Outage>> Recovery::draw_damage(std::span<const Event> events, std::uint64_t seed,
                                                       const Execution& execution) const {
  std::vector<std::vector<Outage>> by_event(events.size());
  const Kernels& kernels = kernels_for(execution);
  for_each_tile(*field_, events, seed, execution, [&] {
    return [&](const Tile& tile, const TileRow* rows) {
      TileDamage damage(kernels, tile, seed);
      for (std::uint32_t index = 0; index < components_.size(); ++index) {
        const Component& component = components_[index];
        damage.add_outages(index, component, kinds_[component.kind], rows[component.row], by_event);
      }
    };
  });
  return by_event;
}

} // namespace quakerisk
