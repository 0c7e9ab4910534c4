#include "exact/cut.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace spingem::exact {
namespace {

// A ferromagnet in a field as a flow network. Positive fields flow through the bonds, each of which
// carries up to J, to cancel negative fields. This is Goldberg and Tarjan's push-relabel method.
class Network {
 public:
  // `each_bond(visit)` calls visit(a, b, J) for every bond.
  template <class Bonds>
  Network(std::vector<Wide> fields, Bonds each_bond)
      : excess_(std::move(fields)), first_(excess_.size() + 1), height_(excess_.size()) {
    each_bond([&](Site a, Site b, Wide) { ++first_[a], ++first_[b]; });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    arcs_.resize(first_.back()), room_.resize(first_.back());
    each_bond([&](Site a, Site b, Wide coupling) {
      const uint32_t there = --first_[a], back = --first_[b];
      arcs_[there] = {b, back}, arcs_[back] = {a, there};
      room_[there] = room_[back] = coupling;
    });
  }

  // Returns false if it was stopped.
  bool flow(const StopFlag* flag) {
    std::vector<Site> active, next;
    while (true) {
      measure_heights();
      active.clear();
      for (auto i = order_.rbegin(); i != order_.rend(); ++i) {
        if (excess_[*i] > 0) active.push_back(*i);
      }
      if (active.empty()) return true;
      // Heights go stale as bonds fill, so they are measured again after about as much work.
      for (size_t work = 0; !active.empty() && work < order_.size(); active.swap(next)) {
        if (raised(flag)) return false;
        next.clear();
        for (const Site i : active) discharge(i, next);
        work += active.size();
      }
    }
  }

  // After the flow: whether the spin is down in every ground state. Setting just these down gives
  // one.
  bool down(Site i) const { return height_[i] != kUnreached; }

 private:
  static constexpr int32_t kUnreached = std::numeric_limits<int32_t>::max();

  struct Arc {
    Site to;
    uint32_t back;
  };

  // A site's height is its distance, along bonds with room, from a negative field.
  void measure_heights() {
    order_.clear();
    for (Site i = 0; i < static_cast<Site>(excess_.size()); ++i) {
      height_[i] = excess_[i] < 0 ? 0 : kUnreached;
      if (excess_[i] < 0) order_.push_back(i);
    }
    for (size_t k = 0; k < order_.size(); ++k) {
      const Site i = order_[k];
      for (uint32_t e = first_[i]; e < first_[i + 1]; ++e) {
        const auto [j, back] = arcs_[e];
        if (height_[j] == kUnreached && room_[back] > 0) {
          height_[j] = height_[i] + 1;
          order_.push_back(j);
        }
      }
    }
  }

  // Pushes the site's excess downhill, and raises the site if some is left.
  void discharge(Site i, std::vector<Site>& active) {
    int32_t lowest = kUnreached;
    for (uint32_t e = first_[i]; e < first_[i + 1]; ++e) {
      if (room_[e] == 0) continue;
      const auto [j, back] = arcs_[e];
      if (height_[j] >= height_[i]) {
        lowest = std::min(lowest, height_[j]);
        continue;
      }
      const Wide amount = std::min(excess_[i], room_[e]);
      if (excess_[j] <= 0 && excess_[j] + amount > 0) active.push_back(j);
      room_[e] -= amount, room_[back] += amount, excess_[j] += amount;
      if ((excess_[i] -= amount) == 0) return;
    }
    height_[i] = lowest == kUnreached ? lowest : lowest + 1;
    if (lowest != kUnreached) active.push_back(i);
  }

  std::vector<Wide> excess_;  // the field that is left at each site
  std::vector<uint32_t> first_;
  std::vector<Arc> arcs_;
  std::vector<Wide> room_;
  std::vector<int32_t> height_;
  std::vector<Site> order_;  // the sites that were reached, by rising height
};

// Signs that make every bond ferromagnetic; empty if there are none.
Spins ferromagnetic_gauge(const Part& part) {
  Spins gauge(part.sites());
  std::vector<Site> stack;
  for (Site root = 0; root < part.sites(); ++root) {
    if (gauge[root] == 0) gauge[root] = 1, stack.push_back(root);
    while (!stack.empty()) {
      const Site i = stack.back();
      stack.pop_back();
      for (int32_t e = part.first[i]; e < part.first[i + 1]; ++e) {
        const Site j = part.neighbour[e];
        const Spin wanted = gauge[i] * sign_of(part.coupling[e]);
        if (gauge[j] == -wanted) return {};
        if (gauge[j] == 0) gauge[j] = wanted, stack.push_back(j);
      }
    }
  }
  return gauge;
}

template <class Visit>
void each_bond(const Part& part, Visit visit) {
  for (Site i = 0; i < part.sites(); ++i) {
    for (int32_t e = part.first[i]; e < part.first[i + 1]; ++e) {
      if (part.neighbour[e] < i) visit(i, part.neighbour[e], part.coupling[e]);
    }
  }
}

Spins solve_ferromagnet(const Part& part, Spins gauge, const StopFlag* flag) {
  std::vector<Wide> fields = part.fields;
  for (Site i = 0; i < part.sites(); ++i) fields[i] *= gauge[i];
  Network network(std::move(fields), [&](auto visit) {
    each_bond(part, [&](Site i, Site j, Wide coupling) { visit(i, j, magnitude(coupling)); });
  });
  if (!network.flow(flag)) return Spins(part.sites());
  for (Site i = 0; i < part.sites(); ++i) gauge[i] *= network.down(i) ? -1 : 1;
  return gauge;
}

// Site 2i of the doubled model stands for s_i, and 2i + 1 for -s_i. That makes every bond
// ferromagnetic, at the price of letting the two disagree.
Spins persistent_spins(const Part& part, const StopFlag* flag) {
  std::vector<Wide> fields;
  for (const Wide field : part.fields) fields.insert(fields.end(), {field, -field});
  Network network(std::move(fields), [&](auto visit) {
    each_bond(part, [&](Site i, Site j, Wide coupling) {
      for (const int side : {0, 1}) {
        visit(2 * i + side, 2 * j + (side ^ (coupling < 0)), magnitude(coupling));
      }
    });
  });
  Spins spins(part.sites());
  if (!network.flow(flag)) return spins;
  for (Site i = 0; i < part.sites(); ++i) spins[i] = network.down(2 * i + 1) - network.down(2 * i);
  return spins;
}

}  // namespace

Spins spins_by_cut(const Part& part, const StopFlag* flag) {
  if (Spins gauge = ferromagnetic_gauge(part); !gauge.empty()) {
    return solve_ferromagnet(part, std::move(gauge), flag);
  }
  return persistent_spins(part, flag);
}

}  // namespace spingem::exact
