#include "relax/quasi_newton.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "relax/pull.h"

namespace spingem {
namespace {

using Vector = std::vector<double>;

constexpr size_t kRemembered = 6;  // steps
constexpr int kMostSteps = 20000;
constexpr int kMostCuts = 12;         // of one step, before it is given up
constexpr double kLargestTurn = 0.3;  // of any spin component in one step, to stay in the valley

// Four running sums, since the compiler may not reorder one to use vector instructions.
double dot(const Vector& a, const Vector& b) {
  double sums[4] = {};
  size_t k = 0;
  for (; k + 4 <= a.size(); k += 4) {
    for (size_t lane = 0; lane < 4; ++lane) sums[lane] += a[k + lane] * b[k + lane];
  }
  for (; k < a.size(); ++k) sums[0] += a[k] * b[k];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

void add(Vector& to, double factor, const Vector& from) {
  for (size_t k = 0; k < to.size(); ++k) to[k] += factor * from[k];
}

// A state, and the pull on each spin in the graph's unit.
struct Point {
  Vector spins;
  Vector torque{};    // the part of the pull across the spin
  Vector along{};     // its size along the spin
  double unrest = 0;  // the sum of squared torques, in units of each site's strength
};

// N = 0 stands for any n.
template <int N>
void measure(const SpinGraph& graph, Point& at) {
  const size_t n = N ? N : graph.n;
  at.torque.resize(at.spins.size());
  at.along.resize(graph.sites);
  for (Site i = 0; i < graph.sites; ++i) {
    double *spin = &at.spins[i * n], square = 0;
    for (size_t k = 0; k < n; ++k) square += spin[k] * spin[k];
    const double scale = 1 / std::sqrt(square);
    for (size_t k = 0; k < n; ++k) spin[k] *= scale;
  }
  double fixed[N ? N : 1], unrest = 0;
  Vector any(N ? 0 : n);
  double* h = N ? fixed : any.data();
  for (Site i = 0; i < graph.sites; ++i) {
    const double *spin = &at.spins[i * n], strength = graph.strength[i] / graph.unit;
    find_pull<false>(graph, at.spins.data(), i, n, h);
    double along = 0;
    for (size_t k = 0; k < n; ++k) along += h[k] * spin[k];
    for (size_t k = 0; k < n; ++k) {
      const double sideways = h[k] - along * spin[k];
      unrest += sideways * sideways;
      at.torque[i * n + k] = sideways * strength;
    }
    at.along[i] = along * strength;
  }
  at.unrest = unrest;
}

// E(to) - E(from), exactly, in a form that has no large terms to cancel.
double energy_change(const Point& from, const Point& to, size_t n) {
  double gain = 0;
  for (size_t i = 0; i < from.along.size(); ++i) {
    const double stiffening = (to.along[i] - from.along[i]) / 2;
    for (size_t k = i * n; k < (i + 1) * n; ++k) {
      const double moved = to.spins[k] - from.spins[k];
      gain += moved * (from.torque[k] + to.torque[k] + stiffening * moved);
    }
  }
  return -gain / 2;
}

// What the last steps have shown of the curvature.
class Curvature {
 public:
  // A lone spin's curvature is the pull along it.
  Curvature(const SpinGraph& graph, const Point& at) {
    for (Site i = 0; i < graph.sites; ++i) {
      const double least = std::max(0.1 * graph.strength[i] / graph.unit, 1e-100);
      softness_.insert(softness_.end(), graph.n, 1 / std::max(at.along[i], least));
    }
  }

  void learn(const Point& from, const Point& to) {
    Step step;
    if (steps_.size() == kRemembered) step = std::move(steps_.front()), steps_.pop_front();
    add(step.moved = to.spins, -1, from.spins);
    add(step.relieved = from.torque, -1, to.torque);
    step.work = dot(step.moved, step.relieved);
    if (!(step.work > 0)) return;  // the energy curves downwards here, which BFGS cannot describe
    double square = 0;
    for (size_t k = 0; k < softness_.size(); ++k) {
      square += step.relieved[k] * softness_[k] * step.relieved[k];
    }
    scale_ = step.work / square;
    steps_.push_back(std::move(step));
  }

  // Returns whether there was anything to forget.
  bool forget() {
    const bool knew = !steps_.empty();
    steps_.clear();
    return knew;
  }

  // Turns a torque into the move that should relieve it (Nocedal's two-loop recursion).
  void solve(Vector& move) const {
    double shares[kRemembered];
    for (size_t s = steps_.size(); s-- > 0;) {
      shares[s] = dot(steps_[s].moved, move) / steps_[s].work;
      add(move, -shares[s], steps_[s].relieved);
    }
    for (size_t k = 0; k < move.size(); ++k) move[k] *= scale_ * softness_[k];
    for (size_t s = 0; s < steps_.size(); ++s) {
      add(move, shares[s] - dot(steps_[s].relieved, move) / steps_[s].work, steps_[s].moved);
    }
  }

 private:
  struct Step {
    Vector moved, relieved;  // the change of the spins, and the fall of the torques
    double work = 0;         // their product, which is positive
  };
  std::deque<Step> steps_;  // the oldest first
  Vector softness_;         // the first guess at the inverse curvature, apart from `scale_`
  double scale_ = 0.5;
};

}  // namespace

void quasi_newton(const SpinGraph& graph, Vector& spins, double settled, const StopFlag* flag) {
  const auto update = graph.n == 2 ? measure<2> : graph.n == 3 ? measure<3> : measure<0>;
  Point here{std::move(spins)}, trial;
  update(graph, here);
  Curvature curvature(graph, here);
  Vector move;
  for (int step = 0; step < kMostSteps && here.unrest > settled && !raised(flag); ++step) {
    curvature.solve(move = here.torque);
    double largest = kLargestTurn;
    for (double turn : move) largest = std::max(largest, std::abs(turn));
    double length = kLargestTurn / largest;
    bool lower = false;
    for (int cut = 0; cut < kMostCuts && !lower; ++cut, length /= 3) {
      add(trial.spins = here.spins, length, move);
      update(graph, trial);
      lower = energy_change(here, trial, graph.n) < 0;
    }
    if (lower) {
      curvature.learn(here, trial);
      std::swap(here, trial);
    } else if (!curvature.forget()) {
      break;
    }
  }
  spins = std::move(here.spins);
}

}  // namespace spingem
