#include "walls/pieces.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "walls/sine.h"

namespace spingem {
namespace {

constexpr int32_t kAgreed = -1, kUnlabelled = -2;  // values of Pieces::piece
constexpr float kRadiansPerStep = kTwoPi * kTurnsPerStep;

int16_t wrapped(int steps) { return static_cast<int16_t>(steps); }

// Sets each site's sign to the one under which the strains of its bonds agree best, and returns
// the mismatch that is left.
std::vector<float> choose_signs(const AngleGraph& graph, Pieces& pieces, int smoothing) {
  const Site sites = graph.ghost;
  const Angle *host = pieces.host.data(), *donor = pieces.donor.data();
  std::vector<float> mismatch(sites + 1), mirrored(sites), vote(sites + 1);
  for (Site i = 0; i < sites; ++i) {
    float same = 0, opposite = 0;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const auto [j, weight, preferred] = graph.links[e];
      const int ours = host[i] - host[j] - preferred, theirs = donor[i] - donor[j] - preferred;
      const float less = wrapped(ours - theirs), more = wrapped(ours + theirs);
      same += weight * less * less, opposite += weight * more * more;
    }
    mismatch[i] = same * (kRadiansPerStep * kRadiansPerStep);
    mirrored[i] = opposite * (kRadiansPerStep * kRadiansPerStep);
    vote[i] = mirrored[i] - mismatch[i];
  }
  std::vector<float> smoothed(smoothing ? sites + 1 : 0);
  for (int pass = 0; pass < smoothing; ++pass, vote.swap(smoothed)) {
    for (Site i = 0; i < sites; ++i) {
      float sum = 0;
      for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e)
        sum += vote[graph.links[e].site];
      smoothed[i] = vote[i] + 0.25f * sum;
    }
  }
  pieces.sign.assign(sites + 1, 1);
  for (Site i = 0; i < sites; ++i) {
    pieces.sign[i] = vote[i] < 0 ? -1 : 1;
    mismatch[i] = vote[i] < 0 ? mirrored[i] : mismatch[i];
  }
  return mismatch;
}

// How much more the donor's spin at i is turned from the host's than that at the link's other end.
// Both ends have one sign.
int twist_across(const Pieces& pieces, Site i, const AngleLink& link) {
  const int ours = pieces.host[i] - pieces.host[link.site] - link.preferred;
  const int theirs = pieces.donor[i] - pieces.donor[link.site] - link.preferred;
  return wrapped(pieces.sign[i] * theirs - ours);
}

constexpr int kLevels = 16;

// Mismatches in factors of two, up to the threshold. Sites of a piece have the last level.
int level_of(float share_of_threshold) {
  uint32_t bits;
  std::memcpy(&bits, &share_of_threshold, sizeof bits);
  return std::clamp(static_cast<int>(bits >> 23) - 127 + kLevels - 1, 0, kLevels - 1);
}

// The angle by which the donor is turned from the host at each site, not wrapped. It spreads
// through the sites that agree best first. So the jumps of a whole turn, which must join each
// vortex to its partner, fall where the states differ most. Across a wall the turn has no meaning,
// so each domain of one sign has a zero of its own.
std::vector<int32_t> unwrapped_turn(const AngleGraph& graph, const Pieces& pieces,
                                    const std::vector<uint8_t>& level) {
  const Site count = graph.ghost + 1;
  constexpr Site kUnseen = -2, kLast = -1;
  std::vector<int32_t> turn(count);
  std::vector<Site> next(count, kUnseen);  // a queue for each level, as linked lists
  std::array<Site, kLevels> head, tail;
  uint32_t waiting = 0;  // one bit for each level
  const auto enqueue = [&](Site i) {
    const int k = level[i];
    (waiting >> k & 1 ? next[tail[k]] : head[k]) = i;
    next[tail[k] = i] = kLast;
    waiting |= 1u << k;
  };
  for (const Site root : graph.order) {
    if (next[root] != kUnseen) continue;
    for (enqueue(root); waiting;) {
      const int k = __builtin_ctz(waiting);
      const Site i = head[k];
      head[k] = next[i];
      waiting &= ~(uint32_t{next[i] == kLast} << k);
      for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
        const Site j = graph.links[e].site;
        if (next[j] != kUnseen || pieces.sign[j] != pieces.sign[i]) continue;
        turn[j] = turn[i] - twist_across(pieces, i, graph.links[e]);
        enqueue(j);
      }
    }
  }
  return turn;
}

// Labels the piece of `root`, sums its size and change of energy, and returns its walls' cut key.
//
// Outside the pieces the donor is the host, slightly twisted. To second order, the energy of that
// twist is the turn times the spin current that crosses the piece's rim, so the rim stands in for
// all that lies beyond it.
uint64_t measure_piece(const AngleGraph& graph, Pieces& pieces, const std::vector<int32_t>& turn,
                       Site root, std::vector<Site>& queue) {
  const auto label = static_cast<int32_t>(pieces.size.size());
  const Angle *host = pieces.host.data(), *donor = pieces.donor.data();
  uint64_t key = 0;
  double change = 0;
  queue.assign(1, root);
  pieces.piece[root] = label;
  for (size_t head = 0; head < queue.size(); ++head) {
    const Site i = queue[head];
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const auto [j, weight, preferred] = graph.links[e];
      if (pieces.piece[j] == kUnlabelled) pieces.piece[j] = label, queue.push_back(j);
      const bool rim = pieces.piece[j] == kAgreed;
      if (!rim && j < i) continue;  // each bond counts once
      const int ours = host[i] - host[j] - preferred, theirs = donor[i] - donor[j] - preferred;
      change += weight * (cosine_of_steps(ours) - cosine_of_steps(theirs));
      if (pieces.sign[i] != pieces.sign[j]) key ^= graph.cut_key[e];
      if (!rim) continue;
      const double current =
          0.5f * weight * (sine_of_steps(ours) + pieces.sign[j] * sine_of_steps(theirs));
      change += current * turn[j] * kRadiansPerStep;
    }
  }
  pieces.size.push_back(static_cast<int32_t>(queue.size()));
  pieces.change.push_back(static_cast<float>(change));
  return key;
}

// Makes one piece of all those that are listed. The others are left empty.
void merge(Pieces& pieces, const std::vector<int32_t>& listed) {
  for (size_t k = 1; k < listed.size(); ++k) {
    std::replace(pieces.piece.begin(), pieces.piece.end(), listed[k], listed[0]);
    pieces.size[listed[0]] += std::exchange(pieces.size[listed[k]], 0);
    pieces.change[listed[0]] += std::exchange(pieces.change[listed[k]], 0.0f);
  }
}

}  // namespace

Pieces::Pieces(const AngleGraph& graph, const Angle* host_angles, const Angle* donor_angles,
               float threshold, int smoothing)
    : host(host_angles, host_angles + graph.ghost),
      donor(donor_angles, donor_angles + graph.ghost) {
  const Site sites = graph.ghost;
  host.push_back(0), donor.push_back(0);
  const std::vector<float> mismatch = choose_signs(graph, *this, smoothing);
  piece.assign(sites + 1, kAgreed);
  std::vector<uint8_t> level(sites + 1);
  const float scale = 1 / threshold;
  for (Site i = 0; i < sites; ++i) {
    bool differs = mismatch[i] >= threshold;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      differs |= sign[i] != sign[graph.links[e].site];
    }
    piece[i] = differs ? kUnlabelled : kAgreed;
    level[i] = differs ? kLevels - 1 : level_of(mismatch[i] * scale);
  }
  // A vortex that only one state has is joined to its partner, along the jump in the turn.
  const std::vector<int32_t> turn = unwrapped_turn(graph, *this, level);
  for (Site i = 0; i < sites; ++i) {
    if (level[i] == kLevels - 1) continue;
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      if (std::abs(turn[i] - turn[graph.links[e].site]) > 32768) piece[i] = kUnlabelled;
    }
  }
  std::vector<Site> queue;
  std::vector<int32_t> unclosed;  // walls that enclose nothing but together
  for (Site i = 0; i < sites; ++i) {
    if (piece[i] != kUnlabelled) continue;
    if (measure_piece(graph, *this, turn, i, queue)) unclosed.push_back(piece[i]);
  }
  merge(*this, unclosed);
}

std::vector<int8_t> Pieces::zone(const AngleGraph& graph, const bool* taken) const {
  constexpr int8_t kUnseen = 2;
  std::vector<int8_t> result(graph.ghost + 1, kUnseen);
  std::vector<Site> queue;
  queue.reserve(graph.ghost);
  result[graph.ghost] = 0;
  for (Site i = 0; i < graph.ghost; ++i) {
    if (piece[i] != kAgreed) result[i] = taken[piece[i]] * sign[i], queue.push_back(i);
  }
  for (size_t head = 0; head < queue.size(); ++head) {
    const Site i = queue[head];
    for (int32_t e = graph.first[i]; e < graph.first[i + 1]; ++e) {
      const Site j = graph.links[e].site;
      if (result[j] == kUnseen) result[j] = (result[i] != 0) * sign[j], queue.push_back(j);
    }
  }
  std::replace(result.begin(), result.end(), kUnseen, int8_t{0});
  return result;
}

}  // namespace spingem
