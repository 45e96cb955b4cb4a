// A multinomial draw of damage states for every block of buildings and every event of a tile.
//
// Of the buildings that reach one state, a binomial number reach the next. Most pairs of block and event
// drop out early, so the pairs still in play are packed into a queue, and the vectors stay full.
#pragma once

#include "simd/draws.hpp"
#include "simd/systems/expected_loss.hpp"
#include "simd/systems/linear_table.hpp"

namespace quakerisk::QUAKERISK_PATH {

struct DamageQueue {
  static constexpr std::size_t pairs = blocks_per_call * tile_size;
  // Slack for padding, which also keeps the columns from sharing cache sets.
  static constexpr std::size_t capacity = pairs + lanes + 48;

  // `pair` is block * tile_size + lane; `buildings` reached the last state, each with chance `reached`.
  // The integer columns travel as the bits of floats.
  enum Column {
    pair,
    ln_intensity,
    counter_low,
    counter_high,
    buildings,
    draw,
    reached,
    loss_ratios,
    columns
  };

  alignas(64) float cells[columns][capacity];
  std::size_t size = 0;

  QUAKERISK_INLINE Floats get(Column column, std::size_t at) const { return load(cells[column] + at); }
  QUAKERISK_INLINE void set(Column column, std::size_t at, Floats value) { store(cells[column] + at, value); }

  // Fills up the last vector with pairs that have no buildings, and a place that nobody reads.
  QUAKERISK_INLINE void close(std::size_t length) {
    size = length;
    set(pair, size, from_bits(pairs));
#pragma GCC unroll 8
    for (int column = ln_intensity; column < columns; ++column)
      set(Column(column), size, column == draw || column == reached ? 1.0 : 0.0);
  }

  // Keeps the pairs for which `condition(at)` holds; only the columns in `Kept` follow them.
  template <Column... Kept, class Condition> QUAKERISK_INLINE void keep(Condition condition) {
    std::size_t end = 0;
    for (std::size_t at = 0, length = size; at < length; at += lanes) {
      const Mask kept = condition(at);
      (store_chosen(cells[Kept] + end, kept, get(Kept, at)), ...);
      end += count(kept);
    }
    close(end);
  }
};

// A binomial draw by inversion, counting from whichever end is nearer. It rises as u falls.
QUAKERISK_INLINE Floats binomial(Floats trials, Floats p, Floats u) {
  static constexpr auto inverses = [] {
    std::array<float, SampledLoss::block_buildings> all{};
    for (std::size_t k = 0; k < all.size(); ++k)
      all[k] = 1.0f / static_cast<float>(k + 1);
    return all;
  }();
  const Mask flipped = p > 0.5;
  const Floats rare = select(flipped, 1.0 - p, p);
  const Floats odds = rare / (1.0 - rare);
  const Floats scaled_odds = mul_add(odds, trials, odds);
  const Exponential none(trials * log_complement(rare));
  const Floats some = none.one_minus_value();
  // The masses are summed with rounding: without this floor, the search could run on past their end.
  Floats slack = some - max(select(flipped, 1.0 - u, u), some * 0x1p-16);
  Floats mass = none.value(), left = trials;
  for (std::size_t k = 0; k < inverses.size() && any(slack > 0.0); k += 4) {
#pragma GCC unroll 4
    for (std::size_t step = k; step < k + 4; ++step) {
      const Mask more = slack > 0.0;
      mass = select(more, mass * mul_add(scaled_odds, inverses[step], -odds), 0.0);
      left = select(more, left - 1.0, left);
      slack = slack - mass;
    }
  }
  left = max(left, 0.0);
  return select(flipped, left, trials - left);
}

inline void enqueue_shaken(DamageQueue& queue, std::span<const SampledLoss::Block> blocks,
                           const SampledLoss::Class& kind, const TileStreams& streams, const TileRow* rows) {
  static constexpr auto lane_numbers = [] {
    std::array<std::uint32_t, tile_size> all{};
    for (std::uint32_t lane = 0; lane < tile_size; ++lane)
      all[lane] = lane;
    return all;
  }();
  const float ln_zero = kind.ln_zero, ln_low = kind.ln_low, ln_high = kind.ln_high;
  std::size_t end = 0;
  for (std::uint32_t index = 0; index < blocks.size(); ++index) {
    const SampledLoss::Block block = blocks[index];
    if (index + 3 < blocks.size())
      prefetch<sizeof(TileRow)>(rows[blocks[index + 3].row].lane, 0);
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats ln_intensity = load(rows[block.row].lane + first);
      const Mask shaken = ln_intensity > ln_zero;
      const Counter counter(streams, first, block.key);
      store_chosen(queue.cells[queue.pair] + end, shaken,
                   from_bits(load(&lane_numbers[first]) + index * tile_size));
      store_chosen(queue.cells[queue.ln_intensity] + end, shaken, min(max(ln_intensity, ln_low), ln_high));
      store_chosen(queue.cells[queue.counter_low] + end, shaken, from_bits(counter.low));
      store_chosen(queue.cells[queue.counter_high] + end, shaken, from_bits(counter.high));
      queue.set(queue.buildings, end, block.buildings);
      end += count(shaken);
    }
  }
  queue.close(end);
}

inline void draw_uniforms(DamageQueue& queue, std::uint32_t state) {
  for (std::size_t at = 0, size = queue.size; at < size; at += lanes) {
    const Words low = bits_of(queue.get(queue.counter_low, at)),
                high = bits_of(queue.get(queue.counter_high, at));
    queue.set(queue.draw, at, uniform(philox(low, high, state)));
  }
}

// Draws how many buildings go on to a state, and writes each pair's sum of loss ratios so far.
inline void advance(DamageQueue& queue, const SampledLoss::Class& kind, std::size_t number,
                    float* loss_ratios) {
  const SampledLoss::State state = kind.states[number];
  const std::size_t size = queue.size;
  alignas(64) float onward[DamageQueue::capacity];
  for (std::size_t at = 0; at < size; at += lanes) {
    const Floats ln_intensity = queue.get(queue.ln_intensity, at);
    Floats reached = kind.table ? Place(*kind.table, ln_intensity).read(*kind.table, number)
                                : normal_cdf((ln_intensity - state.ln_median) * state.inverse_beta);
    if (number == 0) {
      store(onward + at, reached);
      queue.set(queue.loss_ratios, at, 0.0);
    } else {
      reached = min(reached, queue.get(queue.reached, at));
      store(onward + at, reached / queue.get(queue.reached, at));
    }
    queue.set(queue.reached, at, reached);
  }
  for (std::size_t at = 0; at < size; at += lanes) {
    const Floats buildings =
        binomial(queue.get(queue.buildings, at), load(onward + at), queue.get(queue.draw, at));
    const Floats ratios = mul_add(buildings, state.added_loss_ratio, queue.get(queue.loss_ratios, at));
    queue.set(queue.buildings, at, buildings);
    queue.set(queue.loss_ratios, at, ratios);
    scatter(loss_ratios, bits_of(queue.get(queue.pair, at)), ratios);
  }
}

inline void add_sampled_loss(const SampledLoss::Class& kind, std::span<const SampledLoss::Block> blocks,
                             const TileStreams& streams, const TileRow* rows, TileSums* groups) {
  using Q = DamageQueue;
  DamageQueue queue;
  const SampledLoss::State mildest = kind.states[0];
  enqueue_shaken(queue, blocks, kind, streams, rows);
  draw_uniforms(queue, 0);
  // For z from -7 to 0, a building's chance of damage is below 2^ceil(0.6 z - 0.72 z^2), which costs far less
  // than the chance itself and rules out most pairs.
  if (!kind.table)
    queue.keep<Q::pair, Q::ln_intensity, Q::counter_low, Q::counter_high, Q::buildings, Q::draw>(
        [&](std::size_t at) {
          const Floats z =
              max((queue.get(queue.ln_intensity, at) - mildest.ln_median) * mildest.inverse_beta, -7.0);
          const Floats bound = from_bits((127 + truncate(min(z, 0.0) * mul_add(z, -0.72, 0.6))) << 23);
          return queue.get(queue.draw, at) < queue.get(queue.buildings, at) * bound;
        });
  if (queue.size == 0)
    return;

  TileRow by_block[blocks_per_call + 1] = {};
  for (std::uint32_t state = 0; state < kind.states.size() && queue.size > 0; ++state) {
    if (state > 0) {
      queue.keep<Q::pair, Q::ln_intensity, Q::counter_low, Q::counter_high, Q::buildings, Q::reached,
                 Q::loss_ratios>([&](std::size_t at) { return queue.get(queue.buildings, at) > 0.0; });
      draw_uniforms(queue, state);
    }
    advance(queue, kind, state, reinterpret_cast<float*>(by_block));
  }
  for (std::size_t index = 0; index < blocks.size(); ++index)
    for (std::size_t first = 0; first < tile_size; first += lanes)
      accumulate(groups[blocks[index].group], first, blocks[index].building_value,
                 load(by_block[index].lane + first));
}

} // namespace quakerisk::QUAKERISK_PATH
