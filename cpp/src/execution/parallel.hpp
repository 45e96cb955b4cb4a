// Loops over numbered tasks on several threads, which can be cancelled and whose sums keep their order.
#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "execution/require.hpp"
#include "quakerisk/execution/execution.hpp"

namespace quakerisk {

// Tasks are called with their numbers and a checkpoint, which a long one calls now and then so that it can be
// cancelled.
using Checkpoint = std::function<void()>;
using TaskLoop = std::function<void(const std::function<bool(std::size_t&)>& next_task, const Checkpoint&)>;

// Runs `loop` on each thread. The first exception stops them all and is thrown again to the caller.
void run_on_threads(std::size_t tasks, const Execution&, const TaskLoop& loop);

// Each thread calls make_worker() once, then the worker with task numbers below `tasks`.
template <class MakeWorker>
void parallel_for(std::size_t tasks, const Execution& execution, MakeWorker make_worker) {
  run_on_threads(tasks, execution, [&](const auto& next_task, const Checkpoint& checkpoint) {
    auto worker = make_worker();
    for (std::size_t task = 0; next_task(task); checkpoint())
      worker(task, checkpoint);
  });
}

// Runs a worker on items 0 to count - 1, which are too cheap to be a task each.
template <class MakeWorker>
void parallel_for_items(std::size_t count, std::size_t items_per_task, const Execution& execution,
                        MakeWorker make_worker) {
  const std::size_t tasks = (count + items_per_task - 1) / items_per_task;
  parallel_for(tasks, execution, [&] {
    return [count, items_per_task, worker = make_worker()](std::size_t task, const Checkpoint&) mutable {
      const std::size_t end = std::min((task + 1) * items_per_task, count);
      for (std::size_t item = task * items_per_task; item < end; ++item)
        worker(item);
    };
  });
}

// Sums over many tasks. The tasks are dealt to a few slices, and each slice has its own array of sums. The
// slices set the order of the additions, so their number must not depend on the number of threads.
class SlicedSums {
public:
  explicit SlicedSums(std::size_t size) : size_(size) {}

  // Gives the number of slices.
  std::size_t allocate(std::size_t tasks) {
    const std::size_t slices = std::min(tasks, std::clamp(sums_budget / size_, fewest_slices, most_slices));
    sums_.assign(slices * size_, 0);
    return slices;
  }

  double* operator[](std::size_t slice) { return &sums_[slice * size_]; }

  void write(std::span<double> out) const {
    std::ranges::fill(out, 0.0);
    for (std::size_t first = 0; first < sums_.size(); first += size_)
      for (std::size_t index = 0; index < size_; ++index)
        out[index] += sums_[first + index];
  }

private:
  // Long arrays get fewer slices, so that all together take about 128 MiB.
  static constexpr std::size_t sums_budget = 1 << 24;
  static constexpr std::size_t fewest_slices = 2, most_slices = 32;

  std::size_t size_;
  std::vector<double> sums_;
};

} // namespace quakerisk
