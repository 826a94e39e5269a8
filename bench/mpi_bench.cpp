// The wall stokeslet on the cube, or another set, at tolerance 1e-8 over MPI: time, peak memory and
// communication.
//
//     mpiexec -n RANKS stewald_mpi_bench POINTS THREADS [SET]

#include <cstdio>
#include <string>

#include "stewald/mpi.hpp"
#include "timing.hpp"

int main(int argc, char** argv) {
    int provided = 0;
    int rank = 0;
    int ranks = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    const auto total = static_cast<Eigen::Index>(argc > 1 ? std::stod(argv[1]) : 1e6);
    const int threads = argc > 2 ? std::stoi(argv[2]) : 1;

    // Every rank's points fill the whole cube, so nearly all of them must travel.
    const Eigen::Index count = stewald::detail::share_of(total, rank, ranks).size();
    const Eigen::MatrixXd forces = harness::uniform(3, count, -1, 1, 1000 + rank);
    const stewald::mpi::Plan<stewald::Stokeslet> plan(
        MPI_COMM_WORLD,
        argc > 3 ? harness::layout(argv[3], total)
                       .sources.middleCols(stewald::detail::share_of(total, rank, ranks).begin, count)
                       .eval()
                 : harness::box(count, 1, 1, 1, 1 + rank),
        {.threads = threads});
    const auto& team =
        dynamic_cast<const stewald::detail::Communicator&>(stewald::detail::PlanAccess::engine(plan).team());

    Eigen::Matrix3Xd u(3, count);
    constexpr int runs = 4;
    const Eigen::Index sent_before = team.bytes_sent();
    stewald::Timings best = {.total = HUGE_VAL};
    for (int run = 0; run < runs; ++run) {
        stewald::Timings timings;
        MPI_Barrier(MPI_COMM_WORLD);
        plan.apply_into(u, forces, timings);
        timings.total = team.largest(timings.total);
        if (timings.total < best.total) best = timings;
    }
    const double sent = team.sum(static_cast<double>(team.bytes_sent() - sent_before)) / runs;
    const double peak = team.largest(bench::peak_megabytes());
    const double error = plan.measure_error(forces, u);
    if (rank == 0)
        std::printf(
            "%d ranks x %d threads: %.3f s (exchange %.3f s), error %.1e, peak %.0f MB a rank, %.0f bytes "
            "sent a point, grid %td\n",
            ranks, threads, best.total, best.exchange, error, peak, sent / static_cast<double>(total),
            plan.parameters().grid[1]);
    MPI_Finalize();
}
