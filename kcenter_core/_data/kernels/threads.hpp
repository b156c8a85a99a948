// Runs a C++ query's jobs on OpenMP threads, and reports its work to the solve's limits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <exception>

namespace kernels {

struct Threads {
    int count = 1;
    void *limits = nullptr;
    int (*on_work)(void *limits, int64_t operations) = nullptr;  // -1 if Python has raised

    void spend(int64_t operations) const {
        if (on_work && on_work(limits, operations) < 0)
            throw std::exception();  // Cython raises the pending Python exception instead
    }

    template <class Job> void run(int64_t n_jobs, Job job) const {
        std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(count) if (count > 1 && n_jobs > 1)
        for (int64_t i = 0; i < n_jobs; ++i) try {
            job(i);
        } catch (...) {
#pragma omp critical
            failure = std::current_exception();
        }
        if (failure) std::rethrow_exception(failure);
    }

    // Runs many short jobs, and checks the limits between slices without counting any work.
    template <class Job> void run_in_slices(int64_t n_jobs, int64_t slice, Job job) const {
        for (int64_t first = 0; first < n_jobs; first += slice * count) {
            run(std::min(n_jobs - first, slice * count), [&](int64_t i) { job(first + i); });
            spend(0);
        }
    }
};

}  // namespace kernels
