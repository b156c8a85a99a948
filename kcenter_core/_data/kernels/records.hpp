// The results of range searches, shared by C++ and Cython. See index.pxd and brute/cache.pxd.
#pragma once

#include <cstdint>
#include <vector>

namespace kernels {

struct Load { int64_t candidate, weight; };
struct Neighbour { uint32_t candidate; float rough; };
struct Neighbours { double within = 0, slack = 0; std::vector<Neighbour> listed; };

}  // namespace kernels
