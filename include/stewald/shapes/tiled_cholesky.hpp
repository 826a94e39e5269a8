#pragma once

#include <algorithm>
#include <vector>

#include "stewald/shapes/factorisations.hpp"

namespace stewald::detail {

/// A = U' U for a large matrix, in its own storage and on all threads.
class TiledCholesky {
public:
    /// False if A is not positive definite. It reads the upper triangle, and the storage must stay.
    [[nodiscard]] STEWALD_SETUP bool factorise(double* storage, Index size, int threads) {
        storage_ = storage;
        size_ = size;
        const Index tiles = ceil_div(size, width);
        for (Index k = 0; k < tiles; ++k) {
            const Cholesky& corner = corners_.emplace_back(Matrix(tile(k, k).transpose()));
            if (corner.info() != Eigen::Success) return false;
            const Index left = tiles - k - 1;
            for_each_dense_task(threads, left, [&](Index task) {
                tile(k, k + 1 + task) = lower_solve(corner, tile(k, k + 1 + task));
            });
            for_each_dense_task(threads, left, [&](Index task) {
                const Index j = tiles - 1 - task;
                for (Index i = k + 1; i <= j; ++i) tile(i, j) -= transposed_times(tile(k, i), tile(k, j));
            });
        }
        return true;
    }

    /// U'^-1 b
    [[nodiscard]] STEWALD_SETUP Matrix forward(Matrix b) const {
        for (Index k = 0; k < std::ssize(corners_); ++k) {
            auto rows = b.middleRows(k * width, corners_[k].rows());
            if (k > 0) rows -= transposed_times(above(k), b.topRows(k * width));
            rows = lower_solve(corners_[k], rows);
        }
        return b;
    }

    /// U^-1 b
    [[nodiscard]] STEWALD_SETUP Matrix backward(Matrix b) const {
        for (Index k = std::ssize(corners_) - 1; k >= 0; --k) {
            auto rows = b.middleRows(k * width, corners_[k].rows());
            rows = upper_solve(corners_[k], rows);
            if (k > 0) b.topRows(k * width) -= times(above(k), rows);
        }
        return b;
    }

private:
    static constexpr Index width = 192;
    using Tile = Eigen::Map<Matrix, 0, Eigen::OuterStride<>>;

    [[nodiscard]] Tile tile(Index i, Index j) const {
        return {storage_ + (j * size_ + i) * width, std::min(width, size_ - i * width),
                std::min(width, size_ - j * width), Eigen::OuterStride<>(size_)};
    }

    /// All tiles over a corner.
    [[nodiscard]] Tile above(Index k) const {
        return {tile(0, k).data(), k * width, corners_[k].rows(), Eigen::OuterStride<>(size_)};
    }

    double* storage_ = nullptr;
    Index size_ = 0;
    std::vector<Cholesky> corners_;
};

}  // namespace stewald::detail
