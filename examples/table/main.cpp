// Reads point sources from a text table and writes their velocities. See docs/table-program.md.

#include <Eigen/Core>
#include <cstddef>
#include <exception>
#include <filesystem>
#include <iostream>
#include <new>
#include <stdexcept>
#include <string>
#include <system_error>

#include "characters.hpp"
#include "columns.hpp"
#include "command_line.hpp"
#include "files.hpp"
#include "number_format.hpp"
#include "read_options.hpp"
#include "table_reader.hpp"
#include "velocities.hpp"
#include "vtk_writer.hpp"

namespace table {
namespace {

/// The library checks this too, but knows a point's index and not its line.
void require_above_wall(const Table& points) {
    for (std::size_t i = 0; i < points.lines.size(); ++i) {
        const double z = points.values(2, static_cast<Eigen::Index>(i));
        if (z < 0) {
            throw InputError(points.lines[i], "z = ", format_number(z),
                             " is below the wall at z = 0; for no wall, pass --domain free");
        }
    }
}

Eigen::MatrixXd load(const std::string& file, const Columns& columns, ReadOptions options,
                     const CommandLine& command) {
    std::error_code ignored;
    if (command.output != standard_stream && std::filesystem::equivalent(file, command.output, ignored)) {
        throw UsageError("--output would overwrite the input " + file);
    }
    const std::string shown_name = file == standard_stream ? "standard input" : file;
    options.extension = lower_case(std::filesystem::path(file).extension().string());
    try {
        const Table points = read_table(read_file(file), columns, options);
        if (!points.warning.empty())
            std::cerr << "stewald_table: warning: " << shown_name << ": " << points.warning << '\n';
        if (command.settings.domain == Domain::wall) require_above_wall(points);
        return points.values;
    } catch (const InputError& error) {
        throw std::runtime_error(shown_name + ": " + error.what());
    }
}

Problem load_problem(const CommandLine& command) {
    const Columns columns = source_columns(command.settings.kernel, command.settings.g_and_q);
    const Eigen::MatrixXd rows = load(command.sources, columns, command.source_options, command);
    Problem problem{rows.topRows<3>(), rows.bottomRows(rows.rows() - 3), std::nullopt};
    if (command.targets)
        problem.targets = load(*command.targets, point_columns(), command.target_options, command);
    return problem;
}

void write_csv(std::ostream& out, const Eigen::Matrix3Xd& points, const Eigen::Matrix3Xd& velocities) {
    out << "x,y,z,ux,uy,uz\n";
    for (Eigen::Index i = 0; i < points.cols(); ++i)
        out << format_vector(points.col(i), ',') << ',' << format_vector(velocities.col(i), ',') << '\n';
}

void run(const CommandLine& command) {
    check_writable(command.output);
    const Problem problem = load_problem(command);
    const Eigen::Matrix3Xd velocities = compute_velocities(problem, command.settings);
    if (!velocities.allFinite()) throw std::runtime_error("the velocities overflow; rescale the input");

    const Eigen::Matrix3Xd& points = problem.targets ? *problem.targets : problem.sources;
    write_file(command.output, [&](std::ostream& out) {
        if (command.format == Format::vtk) {
            write_vtk(out, points, {{"velocity", velocities}});
        } else {
            write_csv(out, points, velocities);
        }
    });
}

}  // namespace
}  // namespace table

int main(int argc, char** argv) {
    std::ios::sync_with_stdio(false);
    try {
        const table::CommandLine command = table::parse_command_line({argv + 1, argv + argc});
        if (command.help) {
            std::cout << table::help_text;
        } else {
            table::run(command);
        }
        return 0;
    } catch (const table::UsageError& error) {
        std::cerr << "stewald_table: " << error.what() << "\nTry 'stewald_table --help'.\n";
        return 2;
    } catch (const std::bad_alloc&) {
        std::cerr << "stewald_table: out of memory\n";
    } catch (const std::exception& error) {
        std::cerr << "stewald_table: " << error.what() << '\n';
    }
    return 1;
}
