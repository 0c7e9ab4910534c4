// Removes spins from an Ising model in ways that keep its ground-state energy, and records how to
// put them back.
//
// Fields are bonds to one more site, the ghost, whose spin is +1. All weights are whole numbers of
// a unit that is 2^-120 of Σ|J| + Σ|h|, so that doubles are nearly always taken bit for bit.
#pragma once

#include <cstdint>
#include <vector>

#include "exact/part.h"
#include "ising/graph.h"
#include "stop_flag.h"

namespace spingem::exact {

class Reduction {
 public:
  explicit Reduction(const ising::Graph& graph);

  // Applies two rules until neither applies. A site with a bond as strong as all its others
  // together satisfies that bond, so it merges with that neighbour. A site with three bonds is
  // replaced by a triangle. Sites with fewer bonds come under the first rule.
  void shrink(const StopFlag* flag);

  // The connected sets of the sites that are left.
  std::vector<std::vector<Site>> components() const;
  // The model of one of them. In zero field, reversing all spins changes nothing, so the site with
  // the most bonds is held at +1: its bonds become fields, and it gets one that keeps it up.
  Part part(const std::vector<Site>& sites) const;
  // Removes those of `sites` whose entry in `spins` is not 0. Returns whether there were any.
  bool fix(const std::vector<Site>& sites, const Spins& spins);

  // The sites that are left, in rising order, and their model in double precision.
  std::vector<Site> kept() const;
  ising::Graph remainder() const;
  // Given spins on the sites that are left, sets the others to their best values.
  void restore(Spin* spins) const;

  // A ground state of what is left gives a state at most this far above the true one.
  double excess() const;
  // Records that a solver changed the weights by `units` in all.
  void note_rounding(Wide units) { rounding_ += static_cast<double>(units); }

  Site sites() const { return ghost_; }

 private:
  // Bond b has the ends 2b and 2b + 1. Each end is in the list of its site.
  struct End {
    Site site;
    int32_t next;  // -1 ends a list
  };
  struct Node {
    Wide strength = 0;  // Σ|weight| over its bonds
    Wide heaviest = 0;  // at least the largest |weight|
    int32_t head = -1, degree = 0;
    bool removed = false, queued = false;
  };
  // A removed spin follows the sign of Σ weight × spin over up to three sites.
  struct Rule {
    Site site, leaders[3];
    int8_t weights[3];
  };

  template <class Visit>
  void each_bond(Site i, Visit visit) const;  // visit(neighbour, weight), for weights other than 0
  int32_t& slot(Site a, Site b);
  void add(Site a, Site b, Wide weight);
  void enqueue(Site i);
  void examine(Site i);
  void detach(Site i);
  void merge(Site i, Site leader, Spin sign);
  void star_to_triangle(Site i);
  double to_double(Wide weight) const;

  Site ghost_;
  int unit_;             // as a power of 2
  double rounding_ = 0;  // in units: Σ|change| of the weights
  std::vector<Node> nodes_;
  std::vector<End> ends_;
  std::vector<Wide> weights_;   // by bond; 0 once it is gone
  std::vector<int32_t> table_;  // bonds by their pair of sites, with linear probing; -1 is free
  std::vector<Site> queue_;     // sites whose bonds have changed
  std::vector<Rule> rules_;     // in the order of removal
  std::vector<std::pair<Site, Wide>> star_;  // the bonds of the site last detached
  mutable std::vector<Site> place_;          // scratch of part()
};

}  // namespace spingem::exact
