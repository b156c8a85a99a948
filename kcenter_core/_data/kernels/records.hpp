// The answers of range searches, which both C++ and Cython fill. Their .pxd files explain them.
#pragma once

#include <cstdint>
#include <vector>

namespace kernels {

struct Load { int64_t candidate, weight; };
struct Neighbour { uint32_t candidate; float rough; };
struct Neighbours { double within = 0, slack = 0; std::vector<Neighbour> listed; };

}  // namespace kernels
