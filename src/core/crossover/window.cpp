#include "crossover/window.h"

#include <algorithm>
#include <cmath>

namespace spingem {
namespace {

// Appends the entries `begin` to `end` - 1 of `from`, which are `width` numbers each.
void append(std::vector<float>& to, const std::vector<float>& from, size_t width, size_t begin,
            size_t end) {
  to.insert(to.end(), from.begin() + begin * width, from.begin() + end * width);
}

}  // namespace

WindowCutter::WindowCutter(std::shared_ptr<const Region> whole)
    : whole_(std::move(whole)),
      local_(whole_->free, -1),
      in_patch_(whole_->free),
      bits_(whole_->free / 64 + 1) {}

// Adds the neighbours of the sites before `last_head`, until the ball has `most` sites.
void WindowCutter::grow(size_t last_head, size_t most) {
  for (; head_ < std::min(last_head, ball_.size()) && ball_.size() < most; ++head_) {
    const Site i = ball_[head_];
    for (int32_t e = whole_->first[i]; e < whole_->first[i + 1]; ++e) {
      const Site j = whole_->links[e].site;
      if (local_[j] >= 0) continue;
      local_[j] = 0;
      ball_.push_back(j);
    }
  }
}

// The graph is numbered in the order of a sweep, so this is a sort; a bitmap makes it linear.
void WindowCutter::put_in_sweep_order(std::vector<Site>& sites) {
  const auto [lowest, highest] = std::minmax_element(sites.begin(), sites.end());
  const Site first_word = *lowest / 64, last_word = *highest / 64;
  for (Site i : sites) bits_[i / 64] |= uint64_t{1} << i % 64;
  auto next = sites.begin();
  for (Site word = first_word; word <= last_word; ++word) {
    for (uint64_t& bits = bits_[word]; bits; bits &= bits - 1) {
      *next++ = 64 * word + __builtin_ctzll(bits);
    }
  }
}

Window WindowCutter::cut(Site centre, Site patch_size, Site window_size) {
  const size_t all = whole_->free;
  ball_.assign(1, centre);
  local_[centre] = 0;
  head_ = 0;
  grow(all, window_size);
  const size_t free = std::min<size_t>(ball_.size(), window_size);
  const size_t patch = std::min<size_t>(patch_size, free);
  grow(free, all);

  Window window;
  window.region.free = static_cast<Site>(free);
  window.sites.reserve(ball_.size());
  window.sites.assign(ball_.begin(), ball_.begin() + free);
  put_in_sweep_order(window.sites);
  window.sites.insert(window.sites.end(), ball_.begin() + free, ball_.end());
  for (size_t k = 0; k < ball_.size(); ++k) local_[window.sites[k]] = static_cast<Site>(k);
  window.weight.resize(free);
  window.patch.resize(patch);
  for (size_t k = 0; k < patch; ++k) window.patch[k] = local_[ball_[k]];
  const size_t weighted = std::min(free, 2 * patch);
  const float fade = 1.0f / weighted;
  for (size_t k = 0; k < weighted; ++k) window.weight[local_[ball_[k]]] = 1 - k * fade;
  copy_links(window);
  list_patch_links(window);
  for (Site i : ball_) local_[i] = -1;
  return window;
}

void WindowCutter::copy_links(Window& window) const {
  const Region& whole = *whole_;
  Region& region = window.region;
  region.n = whole.n;
  region.degree = whole.degree;
  region.commuting = whole.commuting;
  region.first.resize(region.free + 1);
  for (Site k = 0; k < region.free; ++k) {
    const Site i = window.sites[k];
    region.first[k + 1] = region.first[k] + whole.first[i + 1] - whole.first[i];
  }
  region.links.resize(region.first.back());
  region.strength.resize(region.free);
  window.tether.resize(region.free);
  const size_t n = whole.n;
  if (!whole.matrices.empty()) region.matrices.reserve(region.links.size() * n * n);
  Link* link = region.links.data();
  for (Site k = 0; k < region.free; ++k) {
    const Site i = window.sites[k];
    float tether = 0;
    for (int32_t e = whole.first[i]; e < whole.first[i + 1]; ++e, ++link) {
      *link = {local_[whole.links[e].site], whole.links[e].coupling};
      if (link->site >= region.free) tether += std::abs(link->coupling);
    }
    window.tether[k] = tether;
    region.strength[k] = whole.strength[i];
    if (!whole.fields.empty()) append(region.fields, whole.fields, n, i, i + 1);
    if (!whole.anisotropy.empty()) append(region.anisotropy, whole.anisotropy, n * n, i, i + 1);
    if (!whole.easing.empty()) append(region.easing, whole.easing, n * n + 2, i, i + 1);
    if (!whole.matrices.empty()) {
      append(region.matrices, whole.matrices, n * n, whole.first[i], whole.first[i + 1]);
    }
  }
}

// Each link is written to both lists and then counted or not, since a branch could not be foreseen.
void WindowCutter::list_patch_links(Window& window) {
  const Region& region = window.region;
  size_t links = 1, leaving = 0, inside = 0;
  for (Site i : window.patch) in_patch_[i] = true, links += region.first[i + 1] - region.first[i];
  std::vector<PatchLink> seam(links), inner(links);
  for (Site i : window.patch) {
    for (int32_t e = region.first[i]; e < region.first[i + 1]; ++e) {
      const Site j = region.links[e].site;
      seam[leaving] = inner[inside] = {i, e};
      const float here = whole_->strength[window.sites[i]],
                  there = whole_->strength[window.sites[j]];
      leaving += !in_patch_[j];
      inside += in_patch_[j] & ((here < there) | ((here == there) & (i < j)));
    }
  }
  for (Site i : window.patch) in_patch_[i] = false;
  window.seam.assign(seam.begin(), seam.begin() + leaving);
  window.inner.assign(inner.begin(), inner.begin() + inside);
}

}  // namespace spingem
