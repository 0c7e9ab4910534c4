#include "exact/ordering.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <tuple>

namespace spingem::exact {
namespace {

template <class Entry>
using LeastFirst = std::priority_queue<Entry, std::vector<Entry>, std::greater<>>;

// Always the site with the fewest neighbours, counting those that eliminations gave it. This suits
// graphs that branch like trees. Returns nothing if that number passes `width`.
std::vector<Site> fewest_neighbours_first(const Part& part, size_t width) {
  std::vector<std::vector<Site>> near(part.sites());  // may still list eliminated sites
  std::vector<size_t> degree(part.sites());
  LeastFirst<std::pair<size_t, Site>> queue;
  for (Site i = 0; i < part.sites(); ++i) {
    near[i].assign(part.neighbour.begin() + part.first[i],
                   part.neighbour.begin() + part.first[i + 1]);
    queue.emplace(degree[i] = near[i].size(), i);
  }
  std::vector<Site> order;
  std::vector<bool> gone(part.sites());
  const auto is_gone = [&](Site j) { return gone[j]; };
  while (!queue.empty()) {
    const auto [count, i] = queue.top();
    queue.pop();
    if (gone[i] || count != degree[i]) continue;
    if (count > width) return {};
    gone[i] = true;
    order.push_back(i);
    std::vector<Site> scope = std::move(near[i]);
    scope.erase(std::remove_if(scope.begin(), scope.end(), is_gone), scope.end());
    for (size_t m = 0; m < scope.size(); ++m) {
      --degree[scope[m]];
      for (size_t n = 0; n < m; ++n) {
        Site a = scope[m], b = scope[n];
        if (near[a].size() > near[b].size()) std::swap(a, b);  // never search a hub's list
        if (std::find(near[a].begin(), near[a].end(), b) != near[a].end()) continue;
        near[a].push_back(b), near[b].push_back(a);
        ++degree[a], ++degree[b];
      }
    }
    for (const Site j : scope) queue.emplace(degree[j], j);
  }
  return order;
}

// Moves a front through the graph from `start`, as a transfer matrix does. It takes the site of the
// front that brings the fewest new ones into it, and of those the oldest. This suits strips.
// Returns nothing if the front passes `width`.
std::vector<Site> moving_front(const Part& part, Site start, size_t width) {
  std::vector<int32_t> unseen(part.sites());  // neighbours that have not yet been in the front
  for (Site i = 0; i < part.sites(); ++i) unseen[i] = part.first[i + 1] - part.first[i];
  std::vector<bool> seen(part.sites());
  std::vector<Site> front, order;
  const auto enter = [&](Site i) {
    seen[i] = true;
    front.push_back(i);
    for (int32_t e = part.first[i]; e < part.first[i + 1]; ++e) --unseen[part.neighbour[e]];
  };
  enter(start);
  for (Site root = 0; static_cast<Site>(order.size()) < part.sites();) {
    while (front.empty()) seen[root] ? void(++root) : enter(root);
    const auto next = std::min_element(front.begin(), front.end(),
                                       [&](Site a, Site b) { return unseen[a] < unseen[b]; });
    const Site i = order.emplace_back(*next);
    front.erase(next);
    for (int32_t e = part.first[i]; e < part.first[i + 1]; ++e) {
      if (!seen[part.neighbour[e]]) enter(part.neighbour[e]);
    }
    if (front.size() > width) return {};
  }
  return order;
}

// The sites that can be reached from `start`, by rising distance.
std::vector<Site> by_distance(const Part& part, Site start) {
  std::vector<Site> order{start};
  std::vector<bool> seen(part.sites());
  seen[start] = true;
  for (size_t k = 0; k < order.size(); ++k) {
    for (int32_t e = part.first[order[k]]; e < part.first[order[k] + 1]; ++e) {
      const Site j = part.neighbour[e];
      if (!seen[j]) seen[j] = true, order.push_back(j);
    }
  }
  return order;
}

// Works out the scopes and costs. Each table goes to the earliest step of its scope.
Ordering costed(const Part& part, std::vector<Site> sites) {
  if (sites.empty()) return {};
  std::vector<Site> step_of(sites.size());
  for (Site step = 0; step < part.sites(); ++step) step_of[sites[step]] = step;
  Ordering ordering{std::move(sites), {}, 0, 0};
  ordering.scopes.resize(part.sites());
  std::vector<double> freed(part.sites());
  double bytes = 0;
  for (Site step = 0; step < part.sites(); ++step) {
    std::vector<Site>& scope = ordering.scopes[step];
    const Site i = ordering.sites[step];
    for (int32_t e = part.first[i]; e < part.first[i + 1]; ++e) {
      if (step_of[part.neighbour[e]] > step) scope.push_back(step_of[part.neighbour[e]]);
    }
    std::sort(scope.begin(), scope.end(), std::greater<>());
    scope.erase(std::unique(scope.begin(), scope.end()), scope.end());
    const double entries = std::ldexp(1.0, static_cast<int>(scope.size()));
    ordering.work += entries;
    // The table lasts until it is used, and one bit of each entry until the end.
    bytes += entries * (sizeof(Wide) + 0.125);
    ordering.bytes = std::max(ordering.bytes, bytes);
    bytes -= freed[step];
    if (scope.empty()) continue;
    freed[scope.back()] += entries * sizeof(Wide);
    std::vector<Site>& heir = ordering.scopes[scope.back()];
    heir.insert(heir.end(), scope.begin(), scope.end() - 1);
  }
  return ordering;
}

}  // namespace

Ordering cheap_ordering(const Part& part, double most_work, double most_bytes) {
  const double most_entries = std::min({most_work, most_bytes / sizeof(Wide), 0x1p30});
  const auto width = static_cast<size_t>(std::log2(std::max(most_entries, 1.0)));
  Ordering best;
  if (part.neighbour.size() > 2 * width * part.sites())
    return best;  // too many bonds for any order
  const auto consider = [&](std::vector<Site> sites) {
    Ordering ordering = costed(part, std::move(sites));
    if (ordering.work < best.work && ordering.work <= most_work && ordering.bytes <= most_bytes) {
      best = std::move(ordering);
    }
  };
  consider(fewest_neighbours_first(part, width));
  // Fronts start from the far ends of the graph. More are tried while that costs little beside the
  // elimination itself.
  const Site inside = part.neighbour.empty() ? 0 : part.neighbour[0];
  const Site end = by_distance(part, inside).back();
  const std::vector<Site> sites = by_distance(part, end);
  for (size_t k = 0; k < std::min<size_t>(sites.size(), 8); ++k) {
    if (best.work < 256.0 * (k + 1) * part.sites()) break;
    consider(moving_front(part, sites[k % 2 ? sites.size() - 1 - k / 2 : k / 2], width));
  }
  return best;
}

}  // namespace spingem::exact
