#pragma once

#include <Eigen/Core>
#include <filesystem>
#include <ostream>
#include <string>

#include "table/files.hpp"
#include "table/number_format.hpp"

namespace example {

/// Writes a line for each column of the values.
inline void write_csv(const std::filesystem::path& path, const std::string& header,
                      const Eigen::MatrixXd& values) {
    std::filesystem::create_directories(path.parent_path());
    table::write_file(path.string(), [&](std::ostream& out) {
        out << header << '\n';
        for (Eigen::Index j = 0; j < values.cols(); ++j)
            for (Eigen::Index i = 0; i < values.rows(); ++i)
                out << table::format_number(values(i, j)) << (i + 1 < values.rows() ? ',' : '\n');
    });
}

}  // namespace example
