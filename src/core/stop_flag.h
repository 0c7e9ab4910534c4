#pragma once

#include <atomic>
#include <chrono>
#include <limits>

namespace spingem {

// Tells a long native call, from any thread, to return with what it has.
class StopFlag {
 public:
  // Raises the flag after `seconds`. A later moment never replaces an earlier one.
  void raise_in(double seconds) {
    const double moment = now() + seconds;
    double known = moment_.load();
    while (moment < known && !moment_.compare_exchange_weak(known, moment)) {
    }
  }

  // Reads the clock (some 30 ns), so poll it once per sweep and not once per site.
  bool raised() const { return now() >= moment_.load(std::memory_order_relaxed); }

 private:
  static double now() {
    const auto elapsed = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(elapsed).count();
  }

  std::atomic<double> moment_{std::numeric_limits<double>::infinity()};
};

inline bool raised(const StopFlag* flag) { return flag != nullptr && flag->raised(); }

}  // namespace spingem
