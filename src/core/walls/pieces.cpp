#include "walls/pieces.h"

#include <algorithm>
#include <array>
#include <utility>

#include "walls/agreement.h"
#include "walls/sine.h"

namespace spingem {
namespace {

constexpr int32_t kAgreed = -1, kUnlabelled = -2;  // values of Pieces::piece
constexpr float kRadiansPerStep = kTwoPi * kTurnsPerStep;

int16_t wrapped(int steps) { return static_cast<int16_t>(steps); }

// How much more the donor's spin at i is turned from the host's than that at the link's other end.
// Both ends have one sign.
int twist_across(const Pieces& pieces, Site i, const AngleLink& link) {
  const int ours = pieces.host[i] - pieces.host[link.site] - link.preferred;
  const int theirs = pieces.donor[i] - pieces.donor[link.site] - link.preferred;
  return wrapped(pieces.sign[i] * theirs - ours);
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

// On entry, the signs are the marks of mark_agreement.
void label_pieces(const AngleGraph& graph, Pieces& pieces) {
  const Site sites = graph.ghost;
  std::vector<int32_t>& piece = pieces.piece;
  std::vector<uint8_t> level(sites + 1);
  piece.resize(sites + 1);
  uint8_t* const levels = level.data();
  int8_t* const signs = pieces.sign.data();
  int32_t* const labels = piece.data();
  for (Site i = 0; i <= sites; ++i) {
    const int mark = signs[i];
    levels[i] = static_cast<uint8_t>(std::abs(mark) - 1);
    signs[i] = mark < 0 ? -1 : 1;
    labels[i] = std::abs(mark) == kLevels ? kUnlabelled : kAgreed;
  }
  // A vortex that only one state has is joined to its partner, along the jump in the turn.
  const std::vector<int32_t> turn = unwrapped_turn(graph, pieces, level);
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
    if (measure_piece(graph, pieces, turn, i, queue)) unclosed.push_back(piece[i]);
  }
  merge(pieces, unclosed);
}

std::vector<Angle> with_ghost(const Angle* state, size_t sites) {
  std::vector<Angle> angles(sites + 1);
  std::copy_n(state, sites, angles.begin());
  return angles;
}

}  // namespace

std::vector<Pieces> find_pieces(const AngleGraph& graph, const Angle* hosts, const Angle* donors,
                                const std::vector<float>& thresholds,
                                const std::vector<int>& smoothings) {
  const size_t sites = graph.ghost, count = thresholds.size();
  std::vector<Pieces> found(count);
  for (size_t k = 0; k < count; ++k) {
    found[k].host = with_ghost(hosts + k * sites, sites);
    found[k].donor = with_ghost(donors + k * sites, sites);
    found[k].sign.assign(sites + 1, 1);
  }
  for (size_t first = 0; first < count; first += kLanes) {
    EachLane<const Angle*> host, donor;
    EachLane<int8_t*> marks;
    Row threshold, smoothing;
    for (size_t lane = 0; lane < kLanes; ++lane) {
      const size_t k = std::min(first + lane, count - 1);
      host[lane] = found[k].host.data(), donor[lane] = found[k].donor.data();
      threshold.lane[lane] = thresholds[k], smoothing.lane[lane] = smoothings[k];
      marks[lane] = k == first + lane ? found[k].sign.data() : nullptr;
    }
    SPINGEM_DISPATCH(mark_agreement)(graph, host, donor, threshold, smoothing, marks);
  }
  for (Pieces& pieces : found) label_pieces(graph, pieces);
  return found;
}

}  // namespace spingem
