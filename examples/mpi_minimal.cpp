#include <iostream>
#include <stewald/mpi.hpp>

int main(int argc, char** argv) {
    int provided = 0;
    int rank = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    // Each rank holds some of the points, anywhere in the domain.
    std::srand(rank + 1);
    const Eigen::Matrix3Xd points = (Eigen::Matrix3Xd::Random(3, 20000).array() + 1) / 2;
    const Eigen::Matrix3Xd forces = Eigen::Matrix3Xd::Random(3, points.cols());

    const stewald::mpi::Plan<stewald::Stokeslet, stewald::HalfSpace> plan(MPI_COMM_WORLD, points);
    const Eigen::Matrix3Xd u = plan.apply(forces);  // at this rank's points, in its order
    const double error = plan.measure_error(forces, u);

    if (rank == 0) std::cout << plan.summary() << "measured error " << error << '\n';
    MPI_Finalize();
    return error <= 1e-8 ? 0 : 1;
}
