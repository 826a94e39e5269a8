#pragma once

// The library's only parallel region. An OpenMP barrier waits for every thread, and spins meanwhile. On a
// busy machine each one then costs a time slice, even for a thread that has taken no work. So a whole apply
// is one region: the caller's thread posts jobs, and waits only for the tasks that others have begun.

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>

#if defined(_OPENMP)
#include <omp.h>
#endif

#include "stewald/support/basics.hpp"
#include "stewald/support/floating_point.hpp"

namespace stewald::detail {

/// Where threads wait for a change of some atomic values.
class WaitingRoom {
public:
    /// It spins for a few times as long as waking would take, and then leaves the core to others.
    template <class Condition>
    void wait_for(const Condition& is_met) {
        const auto until = std::chrono::steady_clock::now() + std::chrono::microseconds(200);
        while (!is_met() && std::chrono::steady_clock::now() < until) {
        }
        if (is_met()) return;
        std::unique_lock lock(mutex_);
        ++sleepers_;
        bell_.wait(lock, is_met);
        --sleepers_;
    }

    /// Follows each change.
    void wake() {
        if (sleepers_ == 0) return;
        const std::scoped_lock lock(mutex_);
        bell_.notify_all();
    }

private:
    std::mutex mutex_;
    std::condition_variable bell_;
    std::atomic<int> sleepers_ = 0;
};

/// Tasks that any thread may take. The first exception stops them.
struct Job {
    void (*run)(const void* body, Index task, int worker);
    const void* body;
    Index count;
    int most_workers;
    std::atomic<Index> next_task = 0;
    std::atomic<int> next_worker = 1;  ///< 0 is the thread that posts it
    std::atomic<bool> failed = false;
    std::exception_ptr failure = {};

    [[gnu::noinline]] void work(int worker) noexcept {
        try {
            for (Index task = next_task++; task < count && !failed; task = next_task++)
                run(body, task, worker);
        } catch (...) {
            if (!failed.exchange(true)) failure = std::current_exception();
        }
    }
};

/// The threads of one parallel region.
class Crew {
public:
    /// Runs lead() on this thread, with a crew for the jobs that it posts.
    template <class Lead>
    static void with(int threads, const Lead& lead) {
        gather(threads, [](const void* erased) { (*static_cast<const Lead*>(erased))(); }, &lead);
    }

    /// Returns when all its tasks are done, and throws what one of them has thrown.
    [[gnu::noinline]] static void complete(int threads, Job& job) {
        with(job.most_workers > 1 ? threads : 1, [&] {
            if (Crew* const crew = job.most_workers > 1 ? led() : nullptr)
                crew->share(job);
            else
                job.work(0);
        });
        if (job.failure) std::rethrow_exception(job.failure);
    }

private:
    /// By this thread, unless that is in a shared task.
    static Crew*& led() {
        thread_local Crew* crew = nullptr;
        return crew;
    }

    [[gnu::noinline]] static void gather([[maybe_unused]] int threads, void (*lead)(const void*),
                                         const void* body) {
#if defined(_OPENMP)
        if (threads > 1 && led() == nullptr) {
            Crew crew;
#pragma omp parallel num_threads(threads)
            {
                const DefaultArithmetic arithmetic;
                omp_get_thread_num() == 0 ? crew.be_led(lead, body) : crew.help();
            }
            if (crew.failure_) std::rethrow_exception(crew.failure_);
            return;
        }
#endif
        const DefaultArithmetic arithmetic;
        lead(body);
    }

    void be_led(void (*lead)(const void*), const void* body) {
        led() = this;
        try {
            lead(body);
        } catch (...) {
            failure_ = std::current_exception();
        }
        led() = nullptr;
        is_dismissed_ = true;
        for_work_.wake();
    }

    void share(Job& job) {
        job_ = &job;
        ++posted_;
        for_work_.wake();
        led() = nullptr;
        job.work(0);
        led() = this;
        job_ = nullptr;
        for_helpers_.wait_for([this] { return helping_ == 0; });
    }

    /// A helper is counted before it looks at a job, so none touches one that has ended.
    void help() {
        for (Index seen = 0;;) {
            for_work_.wait_for([&] { return posted_ != seen || is_dismissed_; });
            if (is_dismissed_) return;
            seen = posted_;
            ++helping_;
            if (Job* const job = job_)
                if (const int worker = job->next_worker++; worker < job->most_workers) job->work(worker);
            if (--helping_ == 0) for_helpers_.wake();
        }
    }

    std::atomic<Job*> job_ = nullptr;
    std::atomic<Index> posted_ = 0;
    std::atomic<int> helping_ = 0;
    std::atomic<bool> is_dismissed_ = false;
    WaitingRoom for_work_;
    WaitingRoom for_helpers_;
    std::exception_ptr failure_;
};

}  // namespace stewald::detail
