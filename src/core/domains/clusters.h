#pragma once

#include <cstddef>
#include <cstdint>

namespace spingem {

// Gives each site the number of its cluster: the sites that the bonds marked `joins` connect.
// Clusters are numbered from 0 in the order of their lowest site. Returns how many there are.
int32_t label_clusters(int32_t sites, size_t bond_count, const int32_t* bonds, const bool* joins,
                       int32_t* labels);

}  // namespace spingem
