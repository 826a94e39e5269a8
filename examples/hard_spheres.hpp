#pragma once

// Hard spheres of radius 1 in equilibrium, and what Ladd found for them (J. Chem. Phys. 93, 3484, 1990).

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>
#include <stdexcept>
#include <stewald/pairs.hpp>
#include <vector>

namespace example {

/// In a periodic cell. An axis of length 0 has no motion, so that the spheres may form a layer.
class HardSpheres {
public:
    /// Random places, pushed apart. No gap will be below `least_gap`.
    HardSpheres(Eigen::Index count, const std::array<double, 3>& of_cell, double least_gap,
                std::uint64_t seed)
        : cell(of_cell), centres(3, count), diameter_(2 + least_gap), random_(seed) {
        for (Eigen::Index i = 0; i < count; ++i)
            centres.col(i) = offset().cwiseProduct(Eigen::Vector3d(cell.data())) / 2;
        for (int round = 0;; ++round) {
            const stewald::Pairs overlaps = stewald::pairs_within(centres, diameter_, cell);
            if (overlaps.size() == 0) break;
            if (round == 10000) throw std::runtime_error("the spheres do not fit into their cell");
            for (Eigen::Index p = 0; p < overlaps.size(); ++p) {
                const Eigen::Vector3d apart = overlaps.separations.col(p);
                const Eigen::Vector3d push = 0.6 * (diameter_ + 0.01 - apart.norm()) * apart.normalized();
                centres.col(overlaps.indices(0, p)) -= push;
                centres.col(overlaps.indices(1, p)) += push;
            }
        }
    }

    /// In a cube, at a volume fraction.
    static HardSpheres in_cube(Eigen::Index count, double fraction, double least_gap = 0) {
        const double side = std::cbrt(4 * std::numbers::pi / 3 * static_cast<double>(count) / fraction);
        return {count, {side, side, side}, least_gap, 1};
    }

    /// Metropolis' method: in each sweep, each sphere tries one move of up to `step` along each axis.
    void shuffle(int sweeps, double step) {
        for (int sweep = 0; sweep < sweeps; ++sweep) {
            const stewald::Pairs near =
                stewald::pairs_within(centres, diameter_ + 2 * std::numbers::sqrt3 * step, cell);
            std::vector<std::vector<Eigen::Index>> pairs_of(centres.cols());
            for (Eigen::Index p = 0; p < near.size(); ++p)
                for (const Eigen::Index i : near.indices.col(p)) pairs_of[i].push_back(p);
            Eigen::Matrix3Xd moves = Eigen::Matrix3Xd::Zero(3, centres.cols());
            const auto overlaps = [&](Eigen::Index p) {
                return (near.separations.col(p) + moves.col(near.indices(1, p)) -
                        moves.col(near.indices(0, p)))
                           .norm() < diameter_;
            };
            for (Eigen::Index i = 0; i < centres.cols(); ++i) {
                moves.col(i) = step * offset();
                if (std::ranges::any_of(pairs_of[i], overlaps)) moves.col(i).setZero();
            }
            centres += moves;
        }
    }

    std::array<double, 3> cell;
    Eigen::Matrix3Xd centres;

private:
    /// Uniform between -1 and 1, and the same on every platform.
    Eigen::Vector3d offset() {
        Eigen::Vector3d v;
        for (int d = 0; d < 3; ++d)
            v[d] = cell[d] > 0 ? std::ldexp(static_cast<double>(random_() >> 11), -52) - 1 : 0;
        return v;
    }

    double diameter_;
    std::mt19937_64 random_;
};

/// The high-frequency viscosity over that of the fluid: Ladd's fit to his values up to the fraction 0.45.
inline double ladd_viscosity(double fraction) {
    const double effective = fraction * (1 + fraction + fraction * fraction - 2.3 * std::pow(fraction, 3));
    return (1 + 1.5 * effective) / (1 - effective);
}

/// The mean velocity under equal forces over that of a lone sphere: a fit to multipole simulations such as
/// Ladd's (Banchio and Nägele, J. Chem. Phys. 128, 2008).
inline double sedimentation_rate(double fraction) {
    const double f = fraction;
    return 1 - 6.5464 * f * (1 + f * (-3.348 + f * (7.426 + f * (-10.034 + f * 5.882))));
}

/// What a periodic cube of so many spheres lacks of it, by Ladd's correction.
inline double missing_rate(Eigen::Index count, double fraction) {
    const double f = fraction;
    const double compressibility = std::pow(1 - f, 4) / ((1 + 2 * f) * (1 + 2 * f) + f * f * f * (f - 4));
    const double of_one = f / static_cast<double>(count);
    return compressibility / ladd_viscosity(f) * (1.7601 * std::cbrt(of_one) - of_one);
}

}  // namespace example
