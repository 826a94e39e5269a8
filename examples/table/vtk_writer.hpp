#pragma once

#include <Eigen/Core>
#include <cstddef>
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

/// Writes points with vector fields as a legacy ASCII file: write_vtk(out, x, {{"velocity", u}}).
/// The data set is an unstructured grid, because meshio does not read polydata.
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
        for (Eigen::Index i = 0; i < vectors.cols(); ++i) out << format_vector(vectors.col(i), ' ') << '\n';
    };
    const std::string count = std::to_string(points.cols());
    out << "# vtk DataFile Version 3.0\nstewald\nASCII\nDATASET UNSTRUCTURED_GRID\n";
    out << "POINTS " << count << " double\n";
    write_vectors(points);

    // Viewers draw cells, not points, so each point gets a vertex cell.
    out << "CELLS " << count << ' ' << std::to_string(2 * points.cols()) << '\n';
    for (Eigen::Index i = 0; i < points.cols(); ++i) out << "1 " << std::to_string(i) << '\n';
    out << "CELL_TYPES " << count << '\n';
    for (Eigen::Index i = 0; i < points.cols(); ++i) out << "1\n";

    if (fields.empty()) return;
    out << "POINT_DATA " << count << "\nVECTORS " << fields[0].name << " double\n";
    write_vectors(fields[0].values);

    // By default VTK's reader skips every VECTORS section but the first, and reads all of a FIELD.
    if (fields.size() > 1) out << "FIELD FieldData " << std::to_string(fields.size() - 1) << '\n';
    for (std::size_t i = 1; i < fields.size(); ++i) {
        out << fields[i].name << " 3 " << count << " double\n";
        write_vectors(fields[i].values);
    }
}

}  // namespace table
