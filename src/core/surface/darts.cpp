#include "surface/darts.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace spingem::surface {

Stars::Stars(int32_t sites, int32_t dart_count, const int32_t* dart_ends)
    : ends(dart_ends), first(sites + 1, 0), darts(dart_count) {
  for (int32_t d = 0; d < dart_count; ++d) ++first[ends[d]];
  std::partial_sum(first.begin(), first.end(), first.begin());
  for (int32_t d = dart_count - 1; d >= 0; --d) darts[--first[ends[d]]] = d;
}

void follow_faces(Stars& stars, const double* bearings, int32_t* following) {
  for (int32_t site = 0; site < stars.sites(); ++site) {
    int32_t* star = stars.darts.data() + stars.first[site];
    const int32_t degree = stars.first[site + 1] - stars.first[site];
    std::sort(star, star + degree, [&](int32_t a, int32_t b) {
      if (bearings[a] != bearings[b]) return bearings[a] < bearings[b];
      // Seen from their other end, parallel bonds come in the opposite order.
      return (site < stars.ends[a ^ 1] ? a : ~a) < (site < stars.ends[b ^ 1] ? b : ~b);
    });
    for (int32_t k = 0; k < degree; ++k) following[star[k] ^ 1] = star[(k ? k : degree) - 1];
  }
}

int32_t number_cycles(int32_t size, const int32_t* next, int32_t* cycle, int32_t* place) {
  std::fill(cycle, cycle + size, -1);
  int32_t count = 0;
  for (int32_t start = 0; start < size; ++start) {
    if (cycle[start] >= 0) continue;
    int32_t at = start, steps = 0;
    do {
      if (at < 0 || at >= size || cycle[at] >= 0) return -1;
      cycle[at] = count;
      place[at] = steps++;
      at = next[at];
    } while (at != start);
    ++count;
  }
  return count;
}

void spanning_forest(const Stars& stars, int32_t* order, int32_t* arrival) {
  constexpr int32_t kUnseen = -2;
  std::fill(arrival, arrival + stars.sites(), kUnseen);
  int32_t done = 0, seen = 0;
  for (int32_t root = 0; root < stars.sites(); ++root) {
    if (arrival[root] != kUnseen) continue;
    arrival[root] = -1;
    for (order[seen++] = root; done < seen; ++done) {
      for (int32_t k = stars.first[order[done]]; k < stars.first[order[done] + 1]; ++k) {
        const int32_t dart = stars.darts[k], head = stars.ends[dart ^ 1];
        if (arrival[head] != kUnseen) continue;
        arrival[head] = dart;
        order[seen++] = head;
      }
    }
  }
}

namespace {

using Compass = std::array<int32_t, 4>;  // a site's darts by heading; -1 where not yet known

// Carries the compass of site 0 to every site: a step sideways from a neighbour closes a square.
bool carry_compass(const Stars& stars, const Compass& start, std::vector<Compass>& compass) {
  const auto head = [&](int32_t dart) { return stars.ends[dart ^ 1]; };
  const auto star = [&](int32_t site) { return stars.darts.data() + stars.first[site]; };
  const auto joined = [&](int32_t a, int32_t b) {
    return std::any_of(star(a), star(a) + 4, [&](int32_t dart) { return head(dart) == b; });
  };
  compass.assign(stars.sites(), {-1, -1, -1, -1});
  compass[0] = start;
  std::vector<int32_t> queue{0};
  for (size_t done = 0; done < queue.size(); ++done) {
    const Compass here = compass[queue[done]];
    for (int ahead = 0; ahead < 4; ++ahead) {
      const int32_t site = head(here[ahead]);
      const int left = (ahead + 1) % 4, back = ahead ^ 2, right = left ^ 2;
      Compass& there = compass[site];
      if (there[back] < 0) {
        for (const int32_t* dart = star(site); dart < star(site) + 4; ++dart) {
          const int heading = *dart == (here[ahead] ^ 1)               ? back
                              : joined(head(*dart), head(here[left]))  ? left
                              : joined(head(*dart), head(here[right])) ? right
                                                                       : ahead;
          if (there[heading] >= 0) return false;
          there[heading] = *dart;
        }
        queue.push_back(site);
      }
      if (there[back] != (here[ahead] ^ 1)) return false;
    }
  }
  if (queue.size() != compass.size()) return false;
  return std::all_of(compass.begin(), compass.end(), [&](const Compass& here) {
    return head(compass[head(here[0])][1]) == head(compass[head(here[1])][0]);
  });
}

}  // namespace

bool square_headings(const Stars& stars, int8_t* headings) {
  for (int32_t site = 0; site < stars.sites(); ++site)
    if (stars.first[site + 1] - stars.first[site] != 4) return false;
  if (stars.sites() == 0) return false;
  // Any of the other three darts of site 0 may be the one opposite to its first.
  Compass start{stars.darts[0], stars.darts[1], stars.darts[2], stars.darts[3]};
  std::vector<Compass> compass;
  for (int attempt = 0; attempt < 3; ++attempt) {
    if (carry_compass(stars, start, compass)) {
      for (const Compass& here : compass)
        for (int8_t heading = 0; heading < 4; ++heading) headings[here[heading]] = heading;
      return true;
    }
    std::rotate(start.begin() + 1, start.begin() + 2, start.end());
  }
  return false;
}

}  // namespace spingem::surface
