// A multinomial draw of damage states for every block of buildings and every event of a tile.
//
// Of the buildings that reach one state, a binomial number reach the next. Most pairs of block and event
// drop out early, so the pairs still in play are packed into a queue, and the vectors stay full.
#pragma once

#include "simd/draws.hpp"
#include "simd/expected_loss.hpp"

namespace quakerisk::QUAKERISK_PATH {

struct DamageQueue {
  static constexpr std::size_t pairs = blocks_per_call * tile_size;
  static constexpr std::size_t together = 2;
  // Slack for padding, which also keeps the columns from sharing cache sets.
  static constexpr std::size_t capacity = pairs + 80;

  // `pair` is block * tile_size + lane; `buildings` reached the last state, each with chance `reached`.
  enum Column { pair, ln_intensity, key_low, key_high, buildings, reached, loss_ratios, draw, columns };

  alignas(64) std::uint32_t cells[columns][capacity];
  std::size_t size = 0;

  template <class Vector = Floats> QUAKERISK_INLINE Vector get(Column column, std::size_t at) const {
    return load<Vector>(&cells[column][at]);
  }
  template <class Vector> QUAKERISK_INLINE void set(Column column, std::size_t at, Vector value) {
    store(&cells[column][at], value);
  }
  template <class Vector> QUAKERISK_INLINE void pack(Column column, std::size_t at, unsigned chosen, Vector value) {
    set(column, at, compress(chosen, std::bit_cast<Words>(value)));
  }

  // Fills up the last vectors with pairs that have no buildings and a slot that nobody reads.
  QUAKERISK_INLINE void close(std::size_t length) {
    size = length;
    for (std::size_t at = size; at < size + together * lanes; at += lanes) {
      set(pair, at, Words{} + static_cast<std::uint32_t>(pairs));
      for (const Column column : {ln_intensity, key_low, key_high, buildings, loss_ratios})
        set(column, at, Words{});
      set(reached, at, Floats(1.0));
      set(draw, at, Floats(1.0));
    }
  }
};

// Binomial draws by inversion, counting from whichever end is nearer. Each count rises as u falls.
template <std::size_t Count>
QUAKERISK_INLINE void binomial(Floats (&trials)[Count], const Floats (&p)[Count], const Floats (&u)[Count]) {
  Floats odds[Count], mass[Count], slack[Count], count[Count];
  Mask flipped[Count];
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Count; ++i) {
    flipped[i] = p[i] > 0.5;
    const Floats rare = select(flipped[i], 1.0 - p[i], p[i]);
    const Exponential none(trials[i] * log_complement(rare));
    const Floats some = none.one_minus_value();
    odds[i] = rare / (1.0 - rare);
    mass[i] = none.value();
    // The masses are summed with rounding: without this floor, the search could run on past their end.
    slack[i] = some - max(select(flipped[i], 1.0 - u[i], u[i]), some * 0x1p-16);
    count[i] = 0.0;
  }
  static constexpr auto inverses = [] {
    std::array<float, SampledLoss::block_buildings + 2> all{};
    for (std::size_t k = 0; k < all.size(); ++k)
      all[k] = 1.0f / static_cast<float>(k + 1);
    return all;
  }();
  for (std::size_t k = 0; k < SampledLoss::block_buildings;) {
    unsigned searching = 0;
#pragma GCC unroll 2
    for (int repeat = 0; repeat < 2; ++repeat, ++k) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < Count; ++i) {
        const Mask more = slack[i] > 0.0;
        mass[i] = select(more, mass[i] * (odds[i] * inverses[k] * (trials[i] - count[i])), 0.0);
        count[i] = select(more, count[i] + 1.0, count[i]);
        slack[i] = slack[i] - mass[i];
      }
    }
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Count; ++i)
      searching |= lane_bits(slack[i] > 0.0);
    if (!searching)
      break;
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < Count; ++i) {
    const Floats drawn = min(count[i], trials[i]);
    trials[i] = select(flipped[i], trials[i] - drawn, drawn);
  }
}

inline void enqueue_shaken(DamageQueue& queue, std::span<const SampledLoss::Block> blocks, float ln_threshold,
                           const TileStreams& streams, const TileRow* rows) {
  Words lane_numbers;
  for (std::uint32_t lane = 0; lane < lanes; ++lane)
    lane_numbers[lane] = lane;
  std::size_t end = 0;
  for (std::size_t index = 0; index < blocks.size(); ++index) {
    const SampledLoss::Block block = blocks[index];
    for (std::size_t first = 0; first < tile_size; first += lanes) {
      const Floats ln_intensity = load(rows[block.row].lane + first);
      const unsigned shaken = lane_bits(ln_intensity > ln_threshold);
      queue.pack(queue.pair, end, shaken, lane_numbers + static_cast<std::uint32_t>(index * tile_size + first));
      queue.pack(queue.ln_intensity, end, shaken, ln_intensity);
      queue.pack(queue.key_low, end, shaken, load<Words>(streams.low + first) ^ static_cast<std::uint32_t>(block.key));
      queue.pack(queue.key_high, end, shaken,
                 load<Words>(streams.high + first) ^ static_cast<std::uint32_t>(block.key >> 32));
      queue.set(queue.buildings, end, Floats(block.buildings));
      end += __builtin_popcount(shaken);
    }
  }
  for (std::size_t at = 0; at < end; at += lanes) {
    queue.set(queue.reached, at, Floats(1.0));
    queue.set(queue.loss_ratios, at, Floats(0.0));
  }
  queue.close(end);
}

inline void draw_uniforms(DamageQueue& queue, std::uint32_t state) {
  for (std::size_t at = 0; at < queue.size; at += queue.together * lanes) {
    Words low[queue.together], high[queue.together];
    for (std::size_t i = 0; i < queue.together; ++i) {
      low[i] = queue.get<Words>(queue.key_low, at + i * lanes);
      high[i] = queue.get<Words>(queue.key_high, at + i * lanes);
    }
    philox(low, high, state);
    for (std::size_t i = 0; i < queue.together; ++i)
      queue.set(queue.draw, at + i * lanes, uniform(low[i]));
  }
}

// Keeps the pairs for which `condition(at)` holds.
template <class Condition> QUAKERISK_INLINE void keep(DamageQueue& queue, Condition condition) {
  std::size_t end = 0;
  for (std::size_t at = 0; at < queue.size; at += lanes) {
    const unsigned kept = lane_bits(condition(at));
#pragma GCC unroll 8
    for (int column = 0; column < queue.columns; ++column)
      queue.pack(DamageQueue::Column(column), end, kept, queue.get(DamageQueue::Column(column), at));
    end += __builtin_popcount(kept);
  }
  queue.close(end);
}

// Draws how many buildings go on to `state`, and writes each pair's sum of loss ratios so far.
inline void advance(DamageQueue& queue, const SampledLoss::State state, float* loss_ratios) {
  for (std::size_t start = 0; start < queue.size; start += queue.together * lanes) {
    Floats buildings[queue.together], onward[queue.together], u[queue.together];
#pragma GCC unroll 4
    for (std::size_t i = 0; i < queue.together; ++i) {
      const std::size_t at = start + i * lanes;
      const Floats before = queue.get(queue.reached, at);
      const Floats z = (queue.get(queue.ln_intensity, at) - state.ln_median) * state.inverse_beta;
      const Floats reached = min(normal_cdf(z), before);
      queue.set(queue.reached, at, reached);
      onward[i] = reached / before;
      buildings[i] = queue.get(queue.buildings, at);
      u[i] = queue.get(queue.draw, at);
    }
    binomial(buildings, onward, u);
#pragma GCC unroll 4
    for (std::size_t i = 0; i < queue.together; ++i) {
      const std::size_t at = start + i * lanes;
      const Floats ratios = mul_add(buildings[i], state.added_loss_ratio, queue.get(queue.loss_ratios, at));
      queue.set(queue.buildings, at, buildings[i]);
      queue.set(queue.loss_ratios, at, ratios);
      scatter(loss_ratios, queue.get<Ints>(queue.pair, at), ratios);
    }
  }
}

inline void add_sampled_loss(std::span<const SampledLoss::State> states, std::span<const SampledLoss::Block> blocks,
                             const TileStreams& streams, const TileRow* rows, TileSums* groups) {
  DamageQueue queue;
  const SampledLoss::State mildest = states[0];
  enqueue_shaken(queue, blocks, mildest.ln_median + static_cast<float>(negligible_damage_z) / mildest.inverse_beta,
                 streams, rows);
  draw_uniforms(queue, 0);
  // For z from -7 to 0, a building's chance of damage is below 2^ceil(0.6 z - 0.72 z^2), which costs far less
  // than the chance itself and rules out most pairs.
  keep(queue, [&](std::size_t at) {
    const Floats z = max((queue.get(queue.ln_intensity, at) - mildest.ln_median) * mildest.inverse_beta, -7.0);
    const Floats bound = from_bits((Words)(127 + truncate(min(z, 0.0) * mul_add(z, -0.72, 0.6))) << 23);
    return queue.get(queue.draw, at) < queue.get(queue.buildings, at) * bound;
  });
  if (queue.size == 0)
    return;

  TileRow loss_ratios[blocks_per_call + 1] = {};
  for (std::uint32_t state = 0; state < states.size() && queue.size > 0; ++state) {
    if (state > 0) {
      keep(queue, [&](std::size_t at) { return queue.get(queue.buildings, at) > 0.0; });
      draw_uniforms(queue, state);
    }
    advance(queue, states[state], reinterpret_cast<float*>(loss_ratios));
  }
  for (std::size_t index = 0; index < blocks.size(); ++index)
    accumulate(groups[blocks[index].group], blocks[index].building_value, loss_ratios[index]);
}

} // namespace quakerisk::QUAKERISK_PATH
