#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <vector>

// The columns of each kind of file, with the names that a header may give them.
namespace table {

enum class Kernel { stokeslet, stresslet, rotlet };

/// A column to read. Its names are in lower case and without punctuation.
struct Column {
    std::vector<std::string> names;      ///< the usual one first
    std::vector<std::string> fallbacks;  ///< yield to `names`, since a file may hold both x and xu
};
using Columns = std::vector<Column>;  ///< in groups of three

/// The stem "f" gives fx or f1, fy or f2, and fz or f3.
inline void append_vector(Columns& columns, std::initializer_list<std::string> stems,
                          std::initializer_list<std::string> fallback_stems = {}) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
        const auto components = [axis](std::initializer_list<std::string> of) {
            std::vector<std::string> names;
            for (const std::string& stem : of)
                names.insert(names.end(), {stem + "xyz"[axis], stem + "123"[axis]});
            return names;
        };
        columns.push_back({components(stems), components(fallback_stems)});
    }
}

inline void append_symmetric_tensor(Columns& columns) {
    for (const std::string axes : {"xx", "yy", "zz", "xy", "xz", "yz"}) {
        const std::string swapped(axes.rbegin(), axes.rend());
        std::vector<std::string>& names = columns.emplace_back().names;
        for (const std::string stem : {"", "d", "s"})
            names.insert(names.end(), {stem + axes, stem + swapped});
    }
}

inline Columns point_columns() {
    Columns columns;
    append_vector(columns, {},
                  {"r", "pos", "position", "positions", "point", "points", "coord", "coords", "coordinates"});
    for (std::size_t axis = 0; axis < 3; ++axis) {
        const std::string name(1, "xyz"[axis]);
        columns[axis].names = {name, {'x', "123"[axis]}};
        // In LAMMPS, xu is x unwrapped.
        for (const char* suffix : {"u", "pos", "position", "coord", "coordinate"})
            columns[axis].fallbacks.push_back(name + suffix);
    }
    return columns;
}

inline Columns source_columns(Kernel kernel, bool g_and_q) {
    Columns columns = point_columns();
    if (kernel == Kernel::stokeslet) {
        append_vector(columns, {"f", "force"}, {"forces"});
    } else if (kernel == Kernel::rotlet) {
        append_vector(columns, {"t", "torque"}, {"torques", "tq"});
    } else if (g_and_q) {
        append_vector(columns, {"g"});
        append_vector(columns, {"q"});
    } else {
        append_symmetric_tensor(columns);
    }
    return columns;
}

inline std::string list_names(const Columns& columns) {
    std::string names;
    for (const Column& column : columns) names.append(names.empty() ? "" : " ").append(column.names[0]);
    return names;
}

}  // namespace table
