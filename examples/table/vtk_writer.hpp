#pragma once

#include <Eigen/Core>
#include <ostream>
#include <stdexcept>
#include <string>
#include <vector>

#include "number_format.hpp"

namespace table {

struct VectorField {
    std::string name;         ///< one word
    Eigen::Matrix3Xd values;  ///< one column a point
};

/// Writes points with vector fields as legacy ASCII polydata: write_vtk(out, x, {{"velocity", u}}).
inline void write_vtk(std::ostream& out, const Eigen::Ref<const Eigen::Matrix3Xd>& points,
                      const std::vector<VectorField>& fields) {
    for (const VectorField& field : fields) {
        if (field.name.empty() || field.name.find_first_of(" \t\r\n") != std::string::npos) {
            throw std::invalid_argument("the VTK field name '" + field.name + "' is not one word");
        }
        if (field.values.cols() != points.cols()) {
            throw std::invalid_argument("the VTK field '" + field.name + "' needs one vector for each point");
        }
    }
    const auto write_vectors = [&out](const auto& vectors) {
        for (Eigen::Index i = 0; i < vectors.cols(); ++i) {
            write_vector(out, vectors.col(i), ' ');
            out << '\n';
        }
    };
    const std::string count = std::to_string(points.cols());
    out << "# vtk DataFile Version 3.0\nstewald\nASCII\nDATASET POLYDATA\nPOINTS " << count << " double\n";
    write_vectors(points);

    // Viewers draw cells, not points, so each point gets a vertex cell.
    out << "VERTICES " << count << ' ' << std::to_string(2 * points.cols()) << '\n';
    for (Eigen::Index i = 0; i < points.cols(); ++i) out << "1 " << std::to_string(i) << '\n';

    if (!fields.empty()) out << "POINT_DATA " << count << '\n';
    for (const VectorField& field : fields) {
        out << "VECTORS " << field.name << " double\n";
        write_vectors(field.values);
    }
}

}  // namespace table
