#include "relax/spin_graph.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace spingem {
namespace {

// Fills the links of `graph`, with the caller's site i under the number renumbered[i].
void link(SpinGraph& graph, const std::vector<Site>& renumbered, const Terms& terms) {
  const size_t bond_count = terms.bond_count, n = terms.matrices ? graph.n : 0;
  const int32_t* bonds = terms.bonds;
  const double* couplings = terms.couplings;
  graph.first.assign(graph.sites + 1, 0);
  for (size_t end = 0; end < 2 * bond_count; ++end) {
    if (bonds[end] < 0 || bonds[end] >= graph.sites) throw std::invalid_argument("no such site");
    if (couplings[end / 2] != 0) ++graph.first[renumbered[bonds[end]] + 1];
  }
  std::partial_sum(graph.first.begin(), graph.first.end(), graph.first.begin());
  graph.neighbour.resize(graph.first.back());
  graph.coupling.resize(graph.first.back());
  graph.matrices.resize(graph.first.back() * n * n);
  std::vector<int32_t> next(graph.first);
  for (size_t end = 0; end < 2 * bond_count; ++end) {
    if (couplings[end / 2] == 0) continue;
    const int32_t slot = next[renumbered[bonds[end]]]++;
    graph.neighbour[slot] = renumbered[bonds[end ^ 1]];
    graph.coupling[slot] = couplings[end / 2];
    for (size_t a = 0; a < n; ++a) {
      for (size_t b = 0; b < n; ++b) {  // the second site of a bond sees the transpose
        const size_t entry = end % 2 ? b * n + a : a * n + b;
        graph.matrices[(slot * n + a) * n + b] = terms.matrices[end / 2 * n * n + entry];
      }
    }
  }
}

// Colours the sites greedily in breadth-first order, which needs only two colours on a bipartite
// graph, and sorts them by shell + colour. That equals a sweep colour by colour, but passes
// through memory once.
void order_for_sweeps(SpinGraph& graph) {
  std::vector<Site> queue;
  std::vector<int32_t> shell(graph.sites, -1), colour(graph.sites, -1);
  std::vector<Site> taken_near(graph.sites + 1, -1);  // per colour: the last site that saw it
  for (Site root = 0; root < graph.sites; ++root) {
    if (shell[root] >= 0) continue;
    shell[root] = queue.empty() ? 0 : shell[queue.back()] + 1;
    queue.push_back(root);
    for (size_t head = queue.size() - 1; head < queue.size(); ++head) {
      const Site i = queue[head];
      for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
        const Site j = graph.neighbour[e];
        if (colour[j] >= 0) taken_near[colour[j]] = i;
        if (shell[j] < 0) {
          shell[j] = shell[i] + 1;
          queue.push_back(j);
        }
      }
      for (colour[i] = 0; taken_near[colour[i]] == i;) ++colour[i];
    }
  }
  std::stable_sort(queue.begin(), queue.end(), [&](Site a, Site b) {
    return std::pair(shell[a] + colour[a], colour[a]) < std::pair(shell[b] + colour[b], colour[b]);
  });
  for (Site i : queue) graph.colour.push_back(colour[i]);
  graph.original = std::move(queue);
}

}  // namespace

SpinGraph::SpinGraph(Site site_count, int components, const Terms& terms)
    : sites(site_count), n(components), strength(site_count), unit(0) {
  std::vector<Site> renumbered(sites);
  std::iota(renumbered.begin(), renumbered.end(), 0);
  link(*this, renumbered, terms);
  order_for_sweeps(*this);
  for (Site i = 0; i < sites; ++i) renumbered[original[i]] = i;
  link(*this, renumbered, terms);

  const size_t width = terms.fields ? n : 0, bond_entries = terms.matrices ? n * n : 0;
  const size_t site_entries = terms.anisotropy ? n * n : 0;
  for (Site i = 0; i < sites; ++i) {
    const double* field = terms.fields + original[i] * width;
    const double* own = terms.anisotropy + original[i] * site_entries;
    double largest = 0;
    for (size_t k = 0; k < width; ++k) largest = std::max(largest, std::abs(field[k]));
    for (size_t k = 0; k < site_entries; ++k) largest = std::max(largest, std::abs(own[k]));
    for (int32_t e = first[i]; e < first[i + 1]; ++e) {
      largest = std::max(largest, std::abs(coupling[e]));
    }
    for (int32_t e = first[i]; e < first[i + 1]; ++e) {
      coupling[e] /= largest;
      for (size_t k = 0; k < bond_entries; ++k) matrices[e * bond_entries + k] *= coupling[e];
    }
    for (size_t k = 0; k < site_entries; ++k) {
      anisotropy.push_back(largest > 0 ? own[k] / largest * 2 : 0);
    }
    for (size_t k = 0, size = site_entries + 2; k < size && terms.easing; ++k) {
      easing.push_back(largest > 0 ? terms.easing[original[i] * size + k] / largest * 2 : 0);
    }
    for (size_t k = 0; k < width; ++k) fields.push_back(largest > 0 ? field[k] / largest : 0);
    strength[i] = largest;
    unit = std::max(unit, largest);
  }
  if (unit == 0) unit = 1;
}

}  // namespace spingem
