#include "parallel.hpp"

#include <atomic>
#include <chrono>
#include <exception>

#include "team_leader.hpp"

namespace quakerisk {

void run_on_threads(std::size_t tasks, const Execution& execution, const TaskLoop& loop) {
  require(execution.threads >= 1, "threads must be at least 1");
  if (tasks == 0)
    return;
  constexpr std::chrono::milliseconds between_polls(100);
  std::atomic<std::size_t> next = 0;
  const auto next_task = [&](std::size_t& task) { return (task = next++) < tasks; };
  const auto poll = [&] {
    if (execution.poll)
      execution.poll(static_cast<double>(std::clamp<std::size_t>(next, 1, tasks) - 1) /
                     static_cast<double>(tasks));
  };
  const int threads = static_cast<int>(std::min<std::size_t>(tasks, execution.threads));
  if (threads == 1) {
    using Clock = std::chrono::steady_clock;
    return loop(next_task, [&, polled = Clock::now()]() mutable {
      if (Clock::now() - polled > between_polls) {
        poll();
        polled = Clock::now();
      }
    });
  }

  struct Stopped {};
  std::atomic<bool> stopped = false;
  std::exception_ptr failure;
  const auto stop = [&] {
    if (!stopped.exchange(true))
      failure = std::current_exception();
  };
  auto leader = TeamLeader::take();
  auto team = leader->start([&] {
#pragma omp parallel num_threads(threads)
    try {
      loop(next_task, [&] {
        if (stopped)
          throw Stopped{};
      });
    } catch (...) {
      stop();
    }
  });
  try {
    while (team.wait_for(between_polls) != std::future_status::ready)
      poll();
  } catch (...) {
    stop();
  }
  team.get();
  TeamLeader::keep(std::move(leader));
  if (failure)
    std::rethrow_exception(failure);
}

} // namespace quakerisk
