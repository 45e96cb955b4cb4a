#pragma once

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <span>

#include "quakerisk/execution.hpp"
#include "require.hpp"

namespace quakerisk {

// Each thread calls make_worker() once, then the worker with task numbers below `tasks` and a
// checkpoint, which a long task calls now and then so that it can be cancelled.
// The first exception stops all threads and is thrown again to the caller.
template <class MakeWorker>
void parallel_for(std::size_t tasks, const Execution& execution, MakeWorker make_worker) {
  require(execution.threads >= 1, "threads must be at least 1");
  if (tasks == 0)
    return;
  using Clock = std::chrono::steady_clock;
  const int threads = static_cast<int>(std::min<std::size_t>(tasks, execution.threads));
  std::atomic<std::size_t> next = 0;
  struct Stopped {};
  std::atomic<bool> stopped = false;
  std::exception_ptr failure;
#pragma omp parallel num_threads(threads) if (threads > 1)
  try {
    auto worker = make_worker();
    const bool polls = execution.poll && omp_get_thread_num() == 0;
    auto polled = Clock::now();
    for (std::size_t task = next++; task < tasks; task = next++) {
      const auto checkpoint = [&] {
        if (stopped)
          throw Stopped{};
        if (polls && Clock::now() - polled > std::chrono::milliseconds(100)) {
          execution.poll(static_cast<double>(task) / static_cast<double>(tasks));
          polled = Clock::now();
        }
      };
      worker(task, checkpoint);
      checkpoint();
    }
  } catch (const Stopped&) {
  } catch (...) {
    stopped = true;
#pragma omp critical(quakerisk_failure)
    if (!failure)
      failure = std::current_exception();
  }
  if (failure)
    std::rethrow_exception(failure);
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
