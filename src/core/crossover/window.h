#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "relax/region.h"

namespace spingem {

// A link of a window's region, and the site that it starts from.
struct PatchLink {
  Site site;
  int32_t link;
};

// A patch, which a donor's spins replace, and a margin round it that relaxes too.
struct Window {
  Region region;
  std::vector<Site> sites;  // the graph's number for each site of the region, the rim included
  std::vector<Site> patch;  // in the region's numbers, from the centre outwards
  // The links that leave the patch, and the bonds inside it, each from its weaker site.
  std::vector<PatchLink> seam, inner;
  // For each free site: 1 at the centre, fading to 0 in the margin. A sharp edge would make the
  // energy of a patch too noisy to choose donors by.
  std::vector<float> weight;
  std::vector<float> tether;  // for each free site: Σ|J| of its links to the rim
};

// Cuts windows out of one graph, at a cost that does not grow with the graph. A cutter serves one
// thread at a time; its windows serve any number.
class WindowCutter {
 public:
  explicit WindowCutter(std::shared_ptr<const Region> whole);

  // The patch and the window are the given numbers of sites nearest to `centre`, or fewer where
  // its connected component ends.
  Window cut(Site centre, Site patch_size, Site window_size);

  const Region& whole() const { return *whole_; }

 private:
  void grow(size_t last_head, size_t most);
  void put_in_sweep_order(std::vector<Site>& sites);
  void copy_links(Window& window) const;
  void list_patch_links(Window& window);

  std::shared_ptr<const Region> whole_;
  std::vector<Site> ball_;      // in breadth-first order
  size_t head_ = 0;             // the ball holds all neighbours of the sites before this one
  std::vector<Site> local_;     // a site's number in the window; -1 between calls
  std::vector<char> in_patch_;  // in the window's numbering; clear between calls
  std::vector<uint64_t> bits_;  // one per site; clear between calls
};

}  // namespace spingem
