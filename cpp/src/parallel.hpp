#pragma once

#include <algorithm>
#include <functional>
#include <span>

#include "quakerisk/execution.hpp"
#include "require.hpp"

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

// Sums over tasks that are dealt to slices. The slices set the order of the sums, so their number must not
// follow that of the threads.
class SlicedSums {
public:
  explicit SlicedSums(std::size_t size) : size_(size) {}

  // Gives the number of slices.
  std::size_t allocate(std::size_t tasks) {
    const std::size_t slices = std::min(tasks, std::clamp<std::size_t>((1 << 24) / size_, 2, 32));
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
  std::size_t size_;
  std::vector<double> sums_;
};

} // namespace quakerisk
