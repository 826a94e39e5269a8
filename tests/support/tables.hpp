#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "support/catch.hpp"
#include "table/columns.hpp"
#include "table/table_reader.hpp"

namespace table_checks {

using Values = std::vector<double>;

inline Values read_values(std::string_view bytes, const table::Columns& columns = table::point_columns(),
                          bool decimal_comma = false) {
    table::ReadOptions options;
    options.decimal_comma = decimal_comma;
    const Eigen::MatrixXd values = table::read_table(bytes, columns, options).values;
    return {values.data(), values.data() + values.size()};
}

/// Each file must hold the same two points as the clean file below.
inline void check_same_points(const std::vector<std::string>& files) {
    for (const std::string& file : files) {
        INFO(file);
        CHECK(read_values(file) == Values{0.5, -2, 3, 4, 1250.25, 0.001});
    }
}
inline constexpr std::string_view clean = "0.5 -2 3\n4 1250.25 0.001\n";

/// Each file must be refused with a message that holds the text paired with it.
inline void check_errors(const std::vector<std::pair<std::string, std::string>>& cases,
                         const table::Columns& columns = table::point_columns(),
                         const table::ReadOptions& options = {}) {
    for (const auto& [file, expected] : cases) {
        std::string message = "no error";
        try {
            table::read_table(file, columns, options);
        } catch (const table::InputError& error) {
            message = error.what();
        }
        INFO(file << "\ngave: " << message << "\nexpected: " << expected);
        CHECK(message.find(expected) != std::string::npos);
    }
}

inline table::Columns force_columns() { return table::source_columns(table::Kernel::stokeslet, false); }

/// Each file must hold the two sources of `force_rows`, and raise no warning.
inline void check_same_forces(const std::vector<std::string>& files, const table::ReadOptions& options = {}) {
    for (const std::string& file : files) {
        INFO(file);
        const table::Table read = table::read_table(file, force_columns(), options);
        CHECK(Values(read.values.data(), read.values.data() + read.values.size()) ==
              Values{0.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12});
        CHECK(read.warning.empty());
    }
}
inline constexpr const char* force_rows = "0.5 2 3 4 5 6\n7 8 9 10 11 12\n";
inline constexpr const char* forces_first = "4,5,6,0.5,2,3\n10,11,12,7,8,9\n";

inline std::string lammps_dump(const std::string& names, const std::string& rows) {
    return "ITEM: TIMESTEP\n100\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS xy xz yz pp pp ff\n"
           "0 10 1\n0 10 0\n0 10 0\nITEM: ATOMS " +
           names + "\n" + rows;
}

inline table::ReadOptions table_named(const std::string& extension) { return {.extension = extension}; }

inline std::string table_warning(const std::string& file) {
    return table::read_table(file, table::point_columns()).warning;
}

inline std::string widen(std::string_view ascii, std::size_t unit_bytes, bool big_endian) {
    std::string bytes(ascii.size() * unit_bytes, '\0');
    for (std::size_t i = 0; i < ascii.size(); ++i)
        bytes[i * unit_bytes + (big_endian ? unit_bytes - 1 : 0)] = ascii[i];
    return bytes;
}

}  // namespace table_checks
