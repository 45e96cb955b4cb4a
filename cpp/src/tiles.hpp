// The loop that every loss model shares: a tile of events becomes a field, and is used while in cache.
#pragma once

#include "kernels.hpp"
#include "parallel.hpp"

namespace quakerisk {

// The events that may reach a site, grouped into tiles.
class Tiling {
public:
  // In a wide field, events that are near each other come together in either case.
  enum class Order { as_given, by_strength };
  Tiling(const Field&, std::span<const Event>, Order = Order::as_given);
  // All of them, whatever their models.
  explicit Tiling(std::span<const Event>);
  std::size_t size() const { return starts_.size() - 1; }
  void fill(std::size_t number, Tile&, const Checkpoint* = nullptr) const;

private:
  void append(std::span<const std::size_t> indices);

  std::span<const Event> events_;
  std::vector<std::size_t> order_, starts_{0};
  Range all_sites_{};
};

// out[event][i] is the event's value in row columns[i].
void copy_by_event(const Tile&, const TileRow* rows, std::span<const std::uint32_t> columns,
                   std::span<float> out);

// With any model. `take` is called as a MomentSink is.
void predict(const Field&, const Tile&, const Kernels&,
             std::function<void(std::size_t, std::size_t, const Moments*)> take);

// One thread's memory for drawing the residuals of a tile.
class TileResiduals {
public:
  TileResiduals(const Residuals& residuals, const Kernels& kernels)
      : residuals_(residuals), kernels_(kernels) {}

  // A row for each measure.
  void between_event(const Tile&, std::uint64_t seed, TileRow* out);
  // The row of a measure and a location is measure * stride + location. With a flag for each location, only
  // the rows that are `needed` are written; they must include all that they depend on.
  void within_event(const Tile&, std::uint64_t seed, std::span<const std::uint8_t> needed, std::size_t stride,
                    TileRow* out);

private:
  void draw(const Tile&, std::uint64_t seed, Purpose, std::span<const Latent>,
            std::span<const std::uint64_t> keys, std::span<const std::uint8_t> needed, std::size_t stride,
            TileRow* out);

  const Residuals& residuals_;
  const Kernels& kernels_;
  std::vector<TileRow> normals_, latent_, given_;
  std::vector<Range> ranges_;
};

// One thread's memory for the field of a tile.
class TileField {
public:
  TileField(const Field&, const Kernels&);
  // It narrows the tile's `in_range`.
  const TileRow* sample(Tile&, std::uint64_t seed);

private:
  void narrow(Tile&);
  void blank_the_rest();

  const Field& field_;
  const Kernels& kernels_;
  TileResiduals residuals_;
  std::vector<TileRow> rows_, between_event_;
  // In a wide field: what is in range, the locations whose residuals that takes, and the sites whose rows are
  // known to hold no shaking.
  std::vector<Range> locations_, sites_;
  std::vector<std::uint8_t> needed_, blank_;
};

// Each thread calls make_consumer() once, then the consumer with tiles and their rows of ln(intensity).
template <class MakeConsumer>
void for_each_tile(const Field& field, std::span<const Event> events, std::uint64_t seed,
                   const Execution& execution, MakeConsumer make_consumer) {
  const Tiling tiling(field, events);
  const Kernels& path = kernels(execution);
  parallel_for(tiling.size(), execution, [&] {
    return [&, consume = make_consumer(),
            memory = TileField(field, path)](std::size_t number, const Checkpoint& checkpoint) mutable {
      Tile tile;
      tiling.fill(number, tile, &checkpoint);
      const TileRow* rows = memory.sample(tile, seed);
      consume(tile, rows);
    };
  });
}

} // namespace quakerisk
