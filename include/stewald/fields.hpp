#pragma once

#include <Eigen/Core>

#include "stewald/support/columns.hpp"

namespace stewald {

/// One column a target.
struct Fields {
    Eigen::Matrix3Xd velocity;
    Eigen::RowVectorXd pressure;
    Eigen::Matrix<double, 9, Eigen::Dynamic> gradient;  ///< row 3i + j is du_i/dx_j
};

/// sigma n, with sigma = -p I + mu (grad u + grad u^T). `normals` is 3 x M.
inline Eigen::Matrix3Xd traction(const Fields& fields, const Eigen::Ref<const Eigen::MatrixXd>& normals,
                                 double viscosity) {
    const Eigen::Index count = fields.gradient.cols();
    const detail::Columns n = detail::columns_of(normals);
    detail::check_shape("normals", n, 3, count);
    for (Eigen::Index m = 0; m < count; ++m) detail::check_column("normals", n, m);
    detail::check_shape("fields.pressure", detail::columns_of(fields.pressure), 1, count);
    detail::check_positive("viscosity", viscosity);
    Eigen::Matrix3Xd t(3, count);
    for (Eigen::Index m = 0; m < count; ++m)
        for (int i = 0; i < 3; ++i) {
            t(i, m) = -fields.pressure(m) * n(i, m);
            for (int j = 0; j < 3; ++j)
                t(i, m) +=
                    viscosity * (fields.gradient(3 * i + j, m) + fields.gradient(3 * j + i, m)) * n(j, m);
        }
    return t;
}

/// curl u.
inline Eigen::Matrix3Xd vorticity(const Fields& fields) {
    Eigen::Matrix3Xd omega(3, fields.gradient.cols());
    for (Eigen::Index m = 0; m < omega.cols(); ++m)
        for (int i = 0; i < 3; ++i) {
            const int j = (i + 1) % 3;
            const int k = (i + 2) % 3;
            omega(i, m) = fields.gradient(3 * k + j, m) - fields.gradient(3 * j + k, m);
        }
    return omega;
}

}  // namespace stewald
