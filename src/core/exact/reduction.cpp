#include "exact/reduction.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace spingem::exact {

Reduction::Reduction(const ising::Graph& graph) : ghost_(graph.sites), nodes_(graph.sites + 1) {
  double half_total = 0;  // the whole could overflow
  for (const double strength : graph.strength) half_total += strength / 2;
  unit_ = half_total > 0 ? std::ilogb(half_total) - 119 : 0;
  // In two factors, because 2^-unit may be past the range of a double.
  const double factors[] = {std::ldexp(1.0, -unit_ / 2), std::ldexp(1.0, unit_ / 2 - unit_)};
  const auto whole = [&](double value) {
    const double units = value * factors[0] * factors[1];
    const auto high = static_cast<int64_t>(units * 0x1p-62);
    const double rest = units - static_cast<double>(high) * 0x1p62;
    const auto low = static_cast<int64_t>(rest);
    rounding_ += rest != static_cast<double>(low) || (units == 0 && value != 0);
    return high * (Wide{1} << 62) + low;
  };
  const size_t expected = graph.neighbour.size() / 2 + graph.sites;
  ends_.reserve(2 * expected), weights_.reserve(expected);
  size_t size = 16;
  while (size < 2 * expected) size *= 2;
  table_.assign(size, -1);
  for (Site i = 0; i < graph.sites; ++i) {
    enqueue(i);
    add(i, ghost_, whole(graph.fields[i]));
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      if (graph.neighbour[e] < i) add(i, graph.neighbour[e], whole(graph.coupling[e]));
    }
  }
}

template <class Visit>
void Reduction::each_bond(Site i, Visit visit) const {
  for (int32_t end = nodes_[i].head; end >= 0; end = ends_[end].next) {
    if (weights_[end / 2] != 0) visit(ends_[end ^ 1].site, weights_[end / 2]);
  }
}

int32_t& Reduction::slot(Site a, Site b) {
  const uint64_t key = static_cast<uint64_t>(a) << 32 | static_cast<uint32_t>(b);
  const size_t mask = table_.size() - 1;
  for (size_t k = key * 0x9e3779b97f4a7c15 >> __builtin_clzll(mask);; k = (k + 1) & mask) {
    const int32_t bond = table_[k];
    if (bond < 0 || (ends_[2 * bond].site == a && ends_[2 * bond + 1].site == b)) return table_[k];
  }
}

void Reduction::add(Site a, Site b, Wide weight) {
  if (a == b || weight == 0) return;
  if (a > b) std::swap(a, b);
  if (4 * weights_.size() > 3 * table_.size()) {
    table_.assign(2 * table_.size(), -1);
    for (int32_t bond = 0; bond < static_cast<int32_t>(weights_.size()); ++bond) {
      slot(ends_[2 * bond].site, ends_[2 * bond + 1].site) = bond;
    }
  }
  int32_t& bond = slot(a, b);
  if (bond < 0) {
    bond = static_cast<int32_t>(weights_.size());
    weights_.push_back(0);
    for (const Site i : {a, b}) {
      ends_.push_back({i, nodes_[i].head});
      nodes_[i].head = static_cast<int32_t>(ends_.size()) - 1;
    }
  }
  const Wide before = magnitude(weights_[bond]), after = magnitude(weights_[bond] += weight);
  for (const Site i : {a, b}) {
    Node& node = nodes_[i];
    node.strength += after - before;
    node.heaviest = std::max(node.heaviest, after);
    node.degree += (after != 0) - (before != 0);
    enqueue(i);
  }
}

void Reduction::enqueue(Site i) {
  if (i == ghost_ || nodes_[i].queued) return;
  nodes_[i].queued = true;
  queue_.push_back(i);
}

void Reduction::shrink(const StopFlag* flag) {
  std::vector<Site> round;
  while (!queue_.empty()) {
    round.clear();
    round.swap(queue_);
    for (size_t k = 0; k < round.size(); ++k) {
      if (k % 1024 == 1023 && raised(flag)) {
        queue_.insert(queue_.end(), round.begin() + k, round.end());
        return;
      }
      nodes_[round[k]].queued = false;
      examine(round[k]);
    }
  }
}

void Reduction::examine(Site i) {
  Node& node = nodes_[i];
  if (node.removed) return;
  if (2 * node.heaviest >= node.strength) {
    Site leader = ghost_;
    Wide strongest = 0;
    each_bond(i, [&](Site j, Wide weight) {
      if (magnitude(weight) > magnitude(strongest)) leader = j, strongest = weight;
    });
    node.heaviest = magnitude(strongest);
    if (2 * node.heaviest >= node.strength) return merge(i, leader, sign_of(strongest));
  }
  if (node.degree == 3) star_to_triangle(i);
}

void Reduction::detach(Site i) {
  star_.clear();
  for (int32_t end = nodes_[i].head; end >= 0; end = ends_[end].next) {
    const Wide weight = weights_[end / 2];
    if (weight == 0) continue;
    const Site j = ends_[end ^ 1].site;
    star_.emplace_back(j, weight);
    weights_[end / 2] = 0;
    nodes_[j].strength -= magnitude(weight);
    --nodes_[j].degree;
    enqueue(j);
  }
  nodes_[i].removed = true;
}

void Reduction::merge(Site i, Site leader, Spin sign) {
  detach(i);
  for (const auto& [j, weight] : star_) add(leader, j, sign * weight);
  rules_.push_back({i, {leader, leader, leader}, {sign, 0, 0}});
}

// No bond of the three outweighs the other two, so the spin follows the majority of them. Its
// energy is then that of a triangle with the weights (|a| + |b| - |c|) / 2, and a constant.
void Reduction::star_to_triangle(Site i) {
  const Wide strength = nodes_[i].strength;
  detach(i);
  Rule rule{i, {}, {}};
  for (int k = 0; k < 3; ++k) {
    const auto& [a, to_a] = star_[(k + 1) % 3];
    const auto& [b, to_b] = star_[(k + 2) % 3];
    add(a, b, sign_of(to_a) * sign_of(to_b) * (strength / 2 - magnitude(star_[k].second)));
    rule.leaders[k] = star_[k].first;
    rule.weights[k] = sign_of(star_[k].second);
  }
  if (strength % 2 != 0) rounding_ += 1.5;
  rules_.push_back(rule);
}

std::vector<std::vector<Site>> Reduction::components() const {
  std::vector<std::vector<Site>> all;
  std::vector<bool> seen(nodes_.size());
  seen[ghost_] = true;
  for (Site root = 0; root < ghost_; ++root) {
    if (seen[root] || nodes_[root].removed) continue;
    seen[root] = true;
    std::vector<Site>& members = all.emplace_back(1, root);
    for (size_t m = 0; m < members.size(); ++m) {
      each_bond(members[m], [&](Site j, Wide) {
        if (!seen[j]) seen[j] = true, members.push_back(j);
      });
    }
  }
  return all;
}

Part Reduction::part(const std::vector<Site>& sites) const {
  place_.resize(nodes_.size());
  Site held = sites[0];
  for (size_t k = 0; k < sites.size(); ++k) {
    place_[sites[k]] = static_cast<Site>(k);
    if (held != ghost_ && nodes_[sites[k]].degree > nodes_[held].degree) held = sites[k];
    each_bond(sites[k], [&](Site j, Wide) { held = j == ghost_ ? j : held; });
  }
  Part model;
  for (const Site i : sites) {
    Wide field = i == held;
    each_bond(i, [&](Site j, Wide weight) {
      if (j == held) {
        field = weight;
      } else if (i != held) {
        model.neighbour.push_back(place_[j]);
        model.coupling.push_back(weight);
      }
    });
    model.fields.push_back(field);
    model.first.push_back(static_cast<int32_t>(model.neighbour.size()));
  }
  return model;
}

bool Reduction::fix(const std::vector<Site>& sites, const Spins& spins) {
  const size_t before = rules_.size();
  // Where all are known, no bond has to become a field.
  const bool whole = std::find(spins.begin(), spins.end(), 0) == spins.end();
  for (size_t k = 0; k < sites.size(); ++k) {
    if (whole) {
      detach(sites[k]);
      rules_.push_back({sites[k], {ghost_, ghost_, ghost_}, {spins[k], 0, 0}});
    } else if (spins[k] != 0) {
      merge(sites[k], ghost_, spins[k]);
    }
  }
  return rules_.size() > before;
}

std::vector<Site> Reduction::kept() const {
  std::vector<Site> sites;
  for (Site i = 0; i < ghost_; ++i) {
    if (!nodes_[i].removed) sites.push_back(i);
  }
  return sites;
}

ising::Graph Reduction::remainder() const {
  std::vector<Site> place(ghost_);
  std::vector<ising::Bond> bonds;
  std::vector<double> fields;
  for (const Site i : kept()) {
    place[i] = static_cast<Site>(fields.size());
    fields.push_back(0);
    each_bond(i, [&](Site j, Wide weight) {
      if (j == ghost_) fields.back() = to_double(weight);
      if (j < i) bonds.push_back({place[j], place[i], to_double(weight)});
    });
  }
  return ising::Graph(bonds, std::move(fields));
}

void Reduction::restore(Spin* spins) const {
  for (auto rule = rules_.rbegin(); rule != rules_.rend(); ++rule) {
    int pull = 0;
    for (int k = 0; k < 3; ++k) {
      pull += rule->weights[k] * (rule->leaders[k] == ghost_ ? 1 : spins[rule->leaders[k]]);
    }
    spins[rule->site] = sign_of(pull);
  }
}

double Reduction::to_double(Wide weight) const {
  return std::ldexp(static_cast<double>(weight), unit_);
}

double Reduction::excess() const { return std::ldexp(2 * rounding_, unit_); }

}  // namespace spingem::exact
