// Numbered tasks on a few threads, while their caller keeps watch on the limits.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <future>
#include <vector>

class Team {
public:
    using Task = void (*)(void *context, std::ptrdiff_t index, const std::atomic<bool> *);

    ~Team() { is_cancelled = true; }  // the futures then wait for their threads

    void start(Task task, void *context, std::ptrdiff_t count, int threads) {
        // Where no thread can be had, a task is left for `wait` to run.
        for (int thread = 0; thread < threads; ++thread)
            members.push_back(std::async(std::launch::async | std::launch::deferred, [=] {
                for (std::ptrdiff_t index; (index = next++) < count && !is_cancelled;)
                    task(context, index, &is_cancelled);
            }));
    }

    // Returns whether all is done, and throws what a task has thrown.
    bool wait(double seconds) {
        for (; !members.empty(); members.pop_back()) {
            auto status = members.back().wait_for(std::chrono::duration<double>(seconds));
            if (status == std::future_status::timeout) return false;
            members.back().get();
        }
        return true;
    }

private:
    std::atomic<bool> is_cancelled{false};
    std::atomic<std::ptrdiff_t> next{0};
    std::vector<std::future<void>> members;
};
