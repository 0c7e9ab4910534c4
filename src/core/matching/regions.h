// The dual solution of the matching, as regions that cover faces.
//
// Each frustrated face (a defect) has a region round it. A blossom is an odd cycle of touching
// regions that grows as one. Regions never overlap, and only regions that touch are matched; so
// once all are matched, the sum of the radii proves the matching minimal.
//
// A region is named by one of its defects, and a blossom takes over the name and the record of its
// largest child. Forming or dissolving it then costs only the area of the smaller children. That
// matters: in a large sample, blossoms nest thousands deep and each adds a few faces.
#pragma once

#include <vector>

#include "matching/dual_graph.h"
#include "matching/paths.h"

namespace spingem::matching {

// A shortest path between two defects, whose regions touch.
struct Link {
  Face from = kNone, to = kNone;
  Path path = 0;

  Link reversed() const { return {to, from, path}; }
};

enum class Role : int8_t {
  kPaired,  // matched to another region, or in the tree
  kLoose,   // unmatched or matched to a drain: a search ends when it gets here
  kDrain,   // takes any number of mates, and keeps radius 0
};

template <class Weight>
class Regions {
 public:
  struct Cover {
    Weight offset;  // the region reaches past this face by offset + its level
    Face owner;     // the outermost region here, or nobody()
    Face next;      // in the owner's list of faces, which ends at the face that names it
  };

  // How a covered face was reached from a defect.
  struct Trail {
    Face source;
    Path path;
  };

  struct Region {
    // The level, base + rate * time, is how far the region reaches past the face that names it.
    Weight base;
    int8_t rate;  // +1 and -1 on the even and odd levels of the tree, and 0 outside it
    Role role;
    bool marked;      // scratch, for finding a common ancestor
    Face newest;      // the start of the list of faces: the shell, newest first, then the children
    Face core;        // where the shell ends in that list
    int32_t area;     // the length of the list
    int32_t blossom;  // kNone for a lone defect
    Face sibling;     // inside a blossom: the next of the smaller children
    Weight floor;     // the level at which the region's own radius is 0
    Link mate;
    Link onward;  // if shrinking, to the parent in the tree; in a blossom, to the next child
  };

  explicit Regions(const DualGraph& graph)
      : covers(graph.faces), trails(graph.faces), paths(graph), regions_(graph.faces + 1) {
    blossoms_.reserve(graph.faces / 2);
    spare_.reserve(graph.faces / 2);
  }

  Region& operator[](Face name) { return regions_[name]; }
  const Region& operator[](Face name) const { return regions_[name]; }
  Face nobody() const { return static_cast<Face>(covers.size()); }  // owns vacant faces; level 0
  Face owner(Face face) const { return covers[face].owner; }
  // How far the region that covers `face` reaches past it. Valid only while no tree grows.
  Weight reach(Face face) const { return covers[face].offset + regions_[owner(face)].base; }

  void clear() {
    for (Face face = 0; face < nobody(); ++face) vacate(face);
    blossoms_.clear();
    spare_.clear();
    paths.clear();
  }

  void vacate(Face face) { covers[face] = {0, nobody(), kNone}; }

  void seed(Face face, Role role) {
    covers[face] = {0, face, kNone};
    trails[face] = {face, paths.empty()};
    regions_[face] = {0, 0, role, false, face, face, 1, kNone, kNone, 0, {}, {}};
  }

  // The owner of `from`, now at `level`, spreads across `bond` to the vacant `face`.
  void annex(Face face, Face from, Bond bond, Weight level) {
    Region& region = regions_[owner(from)];
    covers[face] = {-level, owner(from), region.newest};
    trails[face] = {trails[from].source, paths.join(trails[from].path, bond, paths.empty())};
    region.newest = face;
    ++region.area;
  }

  // The link between the regions that cover the two sides of `bond`.
  Link link_across(Face from, Bond bond, Face to) {
    return {trails[from].source, trails[to].source,
            paths.join(trails[from].path, bond, trails[to].path)};
  }

  // The link between the far ends of two links that start where a region has radius 0.
  Link link_through(const Link& a, const Link& b) {
    return {a.to, b.to, paths.join(a.path, paths.empty(), b.path)};
  }

  // Gives up the newest face of the shell, and returns it.
  Face retreat(Region& region) {
    const Face face = region.newest;
    region.newest = covers[face].next;
    --region.area;
    vacate(face);
    return face;
  }

  // Makes one region of `cycle`, and returns its name. The members must share one rate, and their
  // `onward` links must close the cycle.
  Face merge(const std::vector<Face>& cycle, Weight time) {
    Face name = cycle[0];
    for (const Face child : cycle)
      if (regions_[child].area > regions_[name].area) name = child;
    Region& whole = regions_[name];
    Blossom blossom{whole.floor, whole.core, whole.blossom, whole.area, kNone, whole.onward};
    for (const Face child : cycle) {
      if (child == name) continue;
      Region& part = regions_[child];
      rename(part.newest, child, name, part.base - whole.base);
      covers[child].next = whole.newest;
      whole.newest = part.newest;
      whole.area += part.area;
      part.rate = 0;
      part.sibling = blossom.children;
      blossom.children = child;
    }
    whole.core = whole.newest;
    whole.floor = whole.base + whole.rate * time;
    if (spare_.empty()) {
      whole.blossom = static_cast<int32_t>(blossoms_.size());
      blossoms_.push_back(blossom);
    } else {
      whole.blossom = spare_.back();
      spare_.pop_back();
      blossoms_[whole.blossom] = blossom;
    }
    return name;
  }

  // Undoes `merge`, at radius 0. The children are left at rest in `cycle`: the first has the
  // blossom's mate, and the rest are matched in successive pairs.
  void dissolve(Face name, std::vector<Face>& cycle) {
    Region& whole = regions_[name];
    const Blossom& blossom = blossoms_[whole.blossom];
    spare_.push_back(whole.blossom);
    for (Face child = blossom.children; child != kNone; child = regions_[child].sibling) {
      Region& part = regions_[child];
      const Weight offset = covers[child].offset;
      part.base = whole.floor + offset;
      whole.newest = covers[child].next;
      rename(part.newest, child, child, -offset);
    }
    whole.base = whole.floor;
    whole.rate = 0;
    whole.floor = blossom.floor;
    whole.core = blossom.core;
    whole.blossom = blossom.blossom;
    whole.area = blossom.area;
    whole.onward = blossom.onward;

    const Face first = owner(whole.mate.from);
    regions_[first].mate = whole.mate;
    cycle.assign(1, first);
    for (Face child = owner(regions_[first].onward.to); child != first;) {
      const Link link = regions_[child].onward;
      const Face partner = owner(link.to);
      regions_[child].mate = link;
      regions_[partner].mate = link.reversed();
      cycle.push_back(child);
      cycle.push_back(partner);
      child = owner(regions_[partner].onward.to);
    }
  }

  std::vector<Cover> covers;
  std::vector<Trail> trails;
  Paths paths;

 private:
  // What the largest child's record held before the blossom took it over.
  struct Blossom {
    Weight floor;
    Face core;
    int32_t blossom;
    int32_t area;
    Face children;  // the first of the others, in the order of the list of faces
    Link onward;
  };

  void rename(Face first, Face last, Face name, Weight shift) {
    for (Face face = first;; face = covers[face].next) {
      covers[face].owner = name;
      covers[face].offset += shift;
      if (face == last) break;
    }
  }

  std::vector<Region> regions_;
  std::vector<Blossom> blossoms_;
  std::vector<int32_t> spare_;  // unused places in blossoms_
};

}  // namespace spingem::matching
