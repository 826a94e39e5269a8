#pragma once

#include "stewald/kernels/algebra.hpp"
#include "stewald/support/buffer.hpp"
#include "stewald/support/pack.hpp"

namespace stewald::detail {

/// A small symmetric positive definite matrix in each lane, in blocks of 3 x 3. Only those up to the diagonal
/// count.
class BlockCholesky {
public:
    using Block = Vec3<Vec3<Pack>>;  ///< by rows

    explicit BlockCholesky(Index size) : size_(size), blocks_(size * (size + 1)) {}

    Block& operator()(Index row, Index column) { return blocks_[row * size_ + column]; }

    /// With the matrix L L', writes the last `count` rows of blocks of the inverse of L, as plain rows.
    [[gnu::noinline]] void write_inverse_rows(Index count, Pack* rows) {
        factorise();
        auto& l = *this;
        Block* const g = &l(size_, 0);
        for (Index i = size_ - count; i < size_; ++i, rows += 9 * size_)
            for (Index j = size_ - 1; j >= 0; --j) {
                Block sum = {};
                for (int d = 0; d < 3 && j == i; ++d) sum[d][d] = broadcast(1);
                for (Index k = j + 1; k <= i; ++k) subtract_product<false>(g[k], l(k, j), sum);
                g[j] = product<false>(sum, l(j, j));
                for (int r = 0; r < 3; ++r)
                    for (int c = 0; c < 3; ++c) rows[3 * (r * size_ + j) + c] = g[j][r][c];
            }
    }

private:
    /// Leaves L below the diagonal, and the inverses of its blocks on it.
    STEWALD_INLINE void factorise() {
        auto& l = *this;
        for (Index i = 0; i < size_; ++i)
            for (Index j = 0; j <= i; ++j) {
                Block rest = l(i, j);
                for (Index k = 0; k < j; ++k) subtract_product<true>(l(i, k), l(j, k), rest);
                l(i, j) = j < i ? product<true>(rest, l(j, j)) : inverse_factor(rest);
            }
    }

    /// from -= a b, or a b'.
    template <bool Transposes>
    STEWALD_INLINE static void subtract_product(const Block& a, const Block& b, Block& from) {
        STEWALD_UNROLL
        for (int k = 0; k < 3; ++k) {
            STEWALD_UNROLL
            for (int n = 0; n < 9; ++n)
                from[n / 3][n % 3] -= a[n / 3][k] * (Transposes ? b[n % 3][k] : b[k][n % 3]);
        }
    }

    template <bool Transposes>
    STEWALD_INLINE static Block product(const Block& a, const Block& b) {
        Block negative = {};
        subtract_product<Transposes>(a, b, negative);
        return -negative;
    }

    STEWALD_INLINE static Block inverse_factor(const Block& a) {
        const Pack d0 = inverse_distance(a[0][0]);
        const Pack l10 = a[1][0] * d0;
        const Pack l20 = a[2][0] * d0;
        const Pack d1 = inverse_distance(a[1][1] - l10 * l10);
        const Pack l21 = (a[2][1] - l20 * l10) * d1;
        const Pack d2 = inverse_distance(a[2][2] - l20 * l20 - l21 * l21);
        const Pack g10 = -l10 * d0 * d1;
        return {{{{d0}}, {{g10, d1}}, {{-(l20 * d0 + l21 * g10) * d2, -l21 * d1 * d2, d2}}}};
    }

    Index size_;
    Buffer<Block> blocks_;  ///< and one more row
};

}  // namespace stewald::detail
