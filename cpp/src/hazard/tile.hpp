// A tile: up to 64 events that are computed together, one to a vector lane.
#pragma once

#include <algorithm>

#include "quakerisk/hazard/field.hpp"

namespace quakerisk {

// Its events share a ground-motion model, and all or none of them have surfaces. Lanes past `count` repeat
// the last event.
struct Tile {
  std::size_t count;
  // The position of each event in the caller's list.
  std::size_t index[tile_size];
  Event events[tile_size];
  // No other site of a Field shakes.
  std::span<const Range> in_range;
  // If set, these stand in for the distances of every event and site.
  const Distances<double>* given_distances = nullptr;
  // A tile can take seconds, so work on it calls checkpoint() now and then, which throws to cancel.
  const std::function<void()>* cancels = nullptr;

  void checkpoint() const;
  bool has_given_draws() const { return !events[0].given_draws.empty(); }
};

// Passes the items to `take` a few thousand at a time, with a checkpoint after each piece.
template <class Item> void in_pieces(const Tile& tile, std::span<const Item> items, auto take) {
  constexpr std::size_t items_per_piece = 4096;
  for (std::size_t first = 0; first < items.size(); first += items_per_piece) {
    take(items.subspan(first, std::min(items_per_piece, items.size() - first)));
    tile.checkpoint();
  }
}

// The bits of each event's given draws, from number `first` on.
void copy_given_draws(const Tile&, std::size_t first, std::span<TileRow> out);

// out[event][i] is the event's value in row columns[i].
void copy_by_event(const Tile&, const TileRow* rows, std::span<const std::uint32_t> columns,
                   std::span<float> out);

// A random stream for each event of a tile, in halves.
struct alignas(64) TileStreams {
  std::uint32_t low[tile_size], high[tile_size];
};

TileStreams tile_streams(const Tile&, std::uint64_t seed, Purpose, std::uint32_t detail = 0);

Source<double> source_of(const Rupture&);

// What a model predicts of one IMT at one site, for each event of a tile.
struct Moments {
  TileRow ln_median, tau, phi;
};

// Cuts ranges of sites into blocks, last to first. Each call of next() sets `first` and `count`.
class SiteBlocks {
public:
  [[gnu::always_inline]] SiteBlocks(std::span<const Range> ranges, std::size_t most_sites)
      : ranges_left_(ranges), most_sites_(most_sites) {}

  [[gnu::always_inline]] bool next() {
    while (first == range_start_) {
      if (ranges_left_.empty())
        return false;
      range_start_ = ranges_left_.back().first;
      first = ranges_left_.back().end;
      ranges_left_ = ranges_left_.first(ranges_left_.size() - 1);
    }
    count = first - range_start_ < most_sites_ ? first - range_start_ : most_sites_;
    first -= count;
    return true;
  }

  std::size_t first = 0, count = 0;

private:
  std::span<const Range> ranges_left_;
  std::size_t most_sites_, range_start_ = 0;
};

} // namespace quakerisk
