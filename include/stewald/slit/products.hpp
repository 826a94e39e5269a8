#pragma once

#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// Entry (i, k) is data[i * row + k * column].
struct LeftFactor {
    const double* data;
    Index row;
    Index column;
};

/// Entry (i, j) is data[i * stride + j].
template <class T>
struct DenseRows {
    T* data;
    Index stride;
};

struct ProductShape {
    Index rows;
    Index inner;
    Index columns;
};

template <int Rows, int Packs>
STEWALD_INLINE void add_tile(LeftFactor a, DenseRows<const double> b, DenseRows<double> c, Index inner) {
    Pack sums[Rows][Packs] = {};
    for (Index k = 0; k < inner; ++k) {
        STEWALD_UNROLL
        for (int i = 0; i < Rows; ++i) {
            STEWALD_UNROLL
            for (int j = 0; j < Packs; ++j)
                sums[i][j] += a.data[i * a.row + k * a.column] * load(b.data + k * b.stride + j * lanes);
        }
    }
    STEWALD_UNROLL
    for (int n = 0; n < Rows * Packs; ++n) {
        double* to = c.data + n / Packs * c.stride + n % Packs * lanes;
        store(to, load(to) + sums[n / Packs][n % Packs]);
    }
}

/// c += a b. The rows of b and c must have room for whole packs.
[[gnu::noinline]] inline void add_product(LeftFactor a, DenseRows<const double> b, DenseRows<double> c,
                                          ProductShape shape) {
    const auto add_strip = [&]<int Packs>(Index j) STEWALD_INLINE_LAMBDA {
        for (Index i = 0; i < shape.rows; i += shape.rows - i >= 4 ? 4 : 1) {
            const LeftFactor left = {a.data + i * a.row, a.row, a.column};
            const DenseRows<double> to = {c.data + i * c.stride + j, c.stride};
            shape.rows - i >= 4 ? add_tile<4, Packs>(left, {b.data + j, b.stride}, to, shape.inner)
                                : add_tile<1, Packs>(left, {b.data + j, b.stride}, to, shape.inner);
        }
    };
    Index j = 0;
    for (; j + lanes < shape.columns; j += 2 * Index{lanes}) add_strip.operator()<2>(j);
    if (j < shape.columns) add_strip.operator()<1>(j);
}

}  // namespace stewald::detail
