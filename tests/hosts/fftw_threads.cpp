// The library plans for one thread, and leaves FFTW as the host set it.

#include "fftw_threads.hpp"

#include <cstring>

#include "expect.hpp"
#include "stewald/tables/fft.hpp"

namespace hosts {
namespace {

using stewald::detail::Buffer;
using stewald::detail::Fft;

constexpr int length = 1280;
constexpr int doubles = 2 * length;
int parallel_loops = 0;

void count_loop(void* (*work)(char*), char* jobs, std::size_t job_size, int count, void* /*data*/) {
    ++parallel_loops;
    for (int job = 0; job < count; ++job) work(jobs + job * job_size);
}

/// The results of every kind of transform, one after the other.
Buffer<double> transform_lines() {
    Buffer<double> in(doubles);
    Buffer<double> out(2 * doubles);
    std::memset(out.data(), 0, out.size() * sizeof(double));
    for (const Fft::Kind kind : {Fft::forward, Fft::from_real}) {
        for (int i = 0; i < doubles; ++i) in[i] = stewald::detail::hash_to_unit(i);
        Fft(kind, length)(in.data(), &out[kind * doubles]);
    }
    return out;
}

fftw_plan plan_of_host(Buffer<double>& lines, unsigned flags) {
    auto* in = reinterpret_cast<fftw_complex*>(lines.data());
    return fftw_plan_dft_1d(length / 2, in, in + length / 2, FFTW_FORWARD, flags);
}

/// fftw_cleanup would forget the wisdom of the host's plan.
void check_planner_survives(Buffer<double>& lines) {
    fftw_destroy_plan(plan_of_host(lines, FFTW_ESTIMATE));
    transform_lines();
    fftw_plan again = plan_of_host(lines, FFTW_ESTIMATE | FFTW_WISDOM_ONLY);
    expect(again != nullptr, "the host keeps its wisdom");
    fftw_destroy_plan(again);
}

void check_without_asking_for_the_count(const ThreadLibrary& library) {
    for (const int count : {1, 2, 3, 4, 7, 48, 255, 1000}) {
        library.set_count(count);
        {
            const stewald::detail::SerialPlanning planning({library.set_count, nullptr});
            expect(library.count() == 1, "FFTW before 3.3.9 plans for one thread");
        }
        expect(library.count() == count, "FFTW before 3.3.9 gets its count back");
    }
}

}  // namespace

void check_transforms_beside(ThreadLibrary (*get)()) {
    const Buffer<double> alone = transform_lines();
    Buffer<double> lines(doubles);
    std::memset(lines.data(), 0, doubles * sizeof(double));
    const ThreadLibrary library = get();
    check_planner_survives(lines);

    fftw_cleanup();
    expect(library.start() != 0, "FFTW's threads start");
    library.set_loop(count_loop, nullptr);
    library.set_count(4);
    const Buffer<double> beside = transform_lines();
    expect(parallel_loops == 0, "the library's transforms use one thread");
    for (int i = 0; i < alone.size(); ++i) expect(beside[i] == alone[i], "the results are the same");
    expect(library.count() == 4, "the host keeps its thread count");
    check_planner_survives(lines);

    fftw_plan own = plan_of_host(lines, FFTW_ESTIMATE);
    fftw_execute(own);
    fftw_destroy_plan(own);
    expect(parallel_loops > 0, "the host's transforms use its threads");

    check_without_asking_for_the_count(library);
}

}  // namespace hosts
