// The loop that every loss model shares: a tile of events becomes a field, and is used while in cache.
#pragma once

#include "kernels.hpp"
#include "parallel.hpp"

namespace quakerisk {

// The events that may reach a site, grouped into tiles.
class Tiling {
public:
  Tiling(const Field&, std::span<const Event>);
  std::size_t size() const { return starts_.size() - 1; }
  void fill(std::size_t number, Tile&) const;

private:
  std::span<const Event> events_;
  std::vector<std::size_t> order_, starts_;
};

// One thread's memory for the field of a tile.
class TileField {
public:
  TileField(const Field&, const Kernels&);
  const TileRow* sample(const Tile&, std::uint64_t seed);

  // Of the last tile, a row for each measure.
  const TileRow* between_event() const { return between_event_.data(); }

private:
  const Field& field_;
  const Kernels& kernels_;
  std::vector<TileRow> rows_, scratch_, between_event_;
};

// Each thread calls make_consumer() once, then the consumer with tiles and their rows of ln(intensity).
template <class MakeConsumer>
void for_each_tile(const Field& field, std::span<const Event> events, std::uint64_t seed,
                   const Execution& execution, MakeConsumer make_consumer) {
  const Tiling tiling(field, events);
  const Kernels& path = kernels(execution);
  parallel_for(tiling.size(), execution, [&] {
    return
        [&, consume = make_consumer(), memory = TileField(field, path)](std::size_t number, auto&&) mutable {
          Tile tile;
          tiling.fill(number, tile);
          consume(tile, memory.sample(tile, seed));
        };
  });
}

// Streams are keyed by period, so that a measure's draws do not depend on which others are asked for.
inline std::uint32_t stream_detail(const Measure& measure) {
  return static_cast<std::uint32_t>(measure.period_s * 1e5 + 0.5);
}

} // namespace quakerisk
