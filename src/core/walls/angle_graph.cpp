#include "walls/angle_graph.h"

#include <cmath>
#include <numeric>
#include <stdexcept>

#include "random.h"

namespace spingem {
namespace {

// Angles are found in this order. Across weak bonds a misfit costs little, and may add up to a
// whole turn. Strong bonds that were entered from both sides of it would be left with that twist.
constexpr double kWeak = 0.05;  // of the mean weight

// Fills `order` and `rank`. Returns the link by which each site was reached, or -1 for a root.
std::vector<int32_t> search_breadth_first(AngleGraph& graph) {
  std::vector<int32_t> arrival(graph.ghost + 1, -1);
  graph.rank.assign(graph.ghost + 1, -1);
  const auto reach = [&](Site i) {
    graph.rank[i] = static_cast<Site>(graph.order.size());
    graph.order.push_back(i);
  };
  double weak = 0;
  for (const AngleLink& link : graph.links) weak += kWeak * link.weight / graph.links.size();
  std::vector<int32_t> put_off;  // weak links
  size_t tried = 0;
  const auto follow = [&](int32_t e) {
    const Site j = graph.links[e].site;
    if (graph.rank[j] < 0) reach(j), arrival[j] = e;
  };
  for (Site k = 0; k <= graph.ghost; ++k) {
    const Site root = k ? k - 1 : graph.ghost;
    if (graph.rank[root] >= 0) continue;
    reach(root);
    for (size_t head = graph.rank[root]; head < graph.order.size(); ++head) {
      const Site i = graph.order[head];
      for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
        graph.links[e].weight < weak ? put_off.push_back(e) : follow(e);
      }
      while (head + 1 == graph.order.size() && tried < put_off.size()) follow(put_off[tried++]);
    }
  }
  return arrival;
}

// Random keys that XOR to zero at every site, so that they do round any set of sites. Each site,
// from the leaves inwards, is evened out by the bond that it was reached by.
void draw_cut_keys(AngleGraph& graph, const std::vector<int32_t>& arrival) {
  const std::vector<int32_t>& reverse = graph.reverse;
  std::vector<uint64_t>& key = graph.cut_key;
  key.resize(graph.links.size());
  uint64_t random = 0;
  for (size_t e = 0; e < key.size(); ++e) key[e] = key[reverse[e]] = next_random(random);
  for (auto i = graph.order.rbegin(); i != graph.order.rend(); ++i) {
    if (arrival[*i] < 0) continue;
    uint64_t sum = 0;
    for (int32_t e = graph.first[*i]; e < graph.first[*i + 1]; ++e) sum ^= key[e];
    key[arrival[*i]] ^= sum;
    key[reverse[arrival[*i]]] ^= sum;
  }
}

}  // namespace

AngleGraph::AngleGraph(const SpinGraph& graph, size_t bond_count, const int32_t* bonds,
                       const double* weights, const double* preferred)
    : ghost(graph.sites), first(graph.sites + 2), links(2 * bond_count), reverse(2 * bond_count) {
  std::vector<Site> renumbered(ghost + 1, ghost);
  for (Site i = 0; i < ghost; ++i) renumbered[graph.original[i]] = i;
  for (size_t end = 0; end < 2 * bond_count; ++end) {
    if (bonds[end] < 0 || bonds[end] > ghost) throw std::invalid_argument("no such site");
    ++first[renumbered[bonds[end]] + 1];
  }
  std::partial_sum(first.begin(), first.end(), first.begin());
  std::vector<int32_t> next(first);
  for (size_t b = 0; b < bond_count; ++b) {
    const Site i = renumbered[bonds[2 * b]], j = renumbered[bonds[2 * b + 1]];
    const int32_t forth = next[i]++, back = next[j]++;
    const auto angle = static_cast<Angle>(std::llround(preferred[b] / kTwoPi / kTurnsPerStep));
    links[forth] = {j, static_cast<float>(weights[b]), angle};
    links[back] = {i, static_cast<float>(weights[b]), static_cast<Angle>(-angle)};
    reverse[forth] = back, reverse[back] = forth;
  }
  draw_cut_keys(*this, search_breadth_first(*this));
}

}  // namespace spingem
