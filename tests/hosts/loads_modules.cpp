// A host that exports nothing and loads two modules: all three must get the same planner's mutex.

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include <thread>

#include "expect.hpp"
#include "stewald/fftw_lock.hpp"

namespace {

using hosts::expect;

std::mutex* mutex_of(void* module) { return hosts::function_in<std::mutex*()>(module, "module_mutex")(); }

void unload(void* module, const char* path) {
    dlclose(module);
    expect(dlopen(path, RTLD_NOW | RTLD_NOLOAD) == nullptr, "the module is unloaded");
}

/// Runs `check` in a process that has no mutex yet.
template <class Check>
void in_child(const Check& check) {
    const pid_t child = fork();
    if (child == 0) {
        check();
        std::_Exit(0);
    }
    int status = 1;
    expect(child > 0 && waitpid(child, &status, 0) == child && status == 0, "the child succeeds");
}

/// Calls work(0) and work(1) at the same time.
template <class Work>
void at_once(const Work& work) {
    pthread_barrier_t start;
    pthread_barrier_init(&start, nullptr, 2);
    const auto run = [&](int which) {
        pthread_barrier_wait(&start);
        work(which);
    };
    std::thread other(run, 1);
    run(0);
    other.join();
    pthread_barrier_destroy(&start);
}

void check_unloading(const char* first_path, const char* second_path) {
    void* first = hosts::load(first_path);
    std::mutex* const mutex = mutex_of(first);
    void* second = hosts::load(second_path);
    unload(first, first_path);
    expect(mutex_of(second) == mutex, "the mutex outlives the module that made it");
    unload(second, second_path);
    const std::scoped_lock lock(*mutex);
    expect(mutex_of(hosts::load(first_path)) == mutex, "the mutex outlives all modules");
    expect(&stewald::fftw_planner_mutex() == mutex, "the host has the modules' mutex");
    expect(!stewald::fftw_planner_mutex().try_lock(), "finding the mutex leaves it locked");
}

void check_fork() {
    std::mutex& mutex = stewald::fftw_planner_mutex();
    in_child([&] { mutex.lock(); });
    expect(mutex.try_lock(), "a child's lock is not its parent's");
    mutex.unlock();
}

}  // namespace

int main(int argc, char** argv) {
    expect(argc == 3, "the arguments are two modules");
    in_child([&] { check_unloading(argv[1], argv[2]); });
    in_child([&] { check_unloading(argv[2], argv[1]); });
    in_child(check_fork);

    void* const modules[] = {hosts::load(argv[1]), hosts::load(argv[2])};
    for (int trial = 0; trial < 100; ++trial)
        in_child([&] {
            std::mutex* found[2] = {};
            at_once([&](int which) { found[which] = mutex_of(modules[which]); });
            expect(found[0] == found[1], "modules that ask at the same time get one mutex");
        });
    // With a mutex each, this corrupts the heap.
    at_once([&](int which) { hosts::function_in<void()>(modules[which], "module_plan")(); });
    expect(mutex_of(modules[0]) == &stewald::fftw_planner_mutex(), "the host has the modules' mutex");
}
