#pragma once

#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "characters.hpp"
#include "columns.hpp"
#include "files.hpp"
#include "input_error.hpp"
#include "names.hpp"
#include "numbers.hpp"
#include "read_options.hpp"
#include "rows.hpp"
#include "velocities.hpp"

namespace table {

inline constexpr std::string_view help_text = R"(Usage: stewald_table [OPTION]... SOURCES

Sums the Stokes flow of the point sources in the text table SOURCES (- for
standard input) and writes the velocity at each source, or at each target.

One row of SOURCES:
  stokeslet   x y z  fx fy fz            force
  rotlet      x y z  tx ty tz            torque
  stresslet   x y z  xx yy zz xy xz yz   symmetric tensor
              x y z  gx gy gz qx qy qz   with --gq

Options:
  --kernel NAME     stokeslet (default), stresslet or rotlet
  --epsilon LENGTH  regularise the stokeslet with blobs of this size
  --gq              stresslet rows hold vectors g and q in place of the tensor
  --domain NAME     wall (default; no slip at z = 0, fluid above) or free
  --targets FILE    table of points x y z (default: the sources)
  --columns LIST    names of all the columns of SOURCES, in place of its header;
                    _ skips a column, as in _,fx,fy,fz,x,y,z
  --target-columns LIST
                    the same for the targets, as in x,y,z,_
  --viscosity MU    default 1
  --tolerance EPS   relative l2 error, default 1e-8
  --method NAME     automatic (default), direct, prolate or gaussian
  --threads N       default 0, which leaves the choice to OpenMP
  --decimal-comma   commas in numbers mark decimals, even in 1,234
  --output FILE     default: standard output
  --format NAME     csv (x,y,z,ux,uy,uz) or vtk; default: vtk if the output
                    file ends in .vtk, otherwise csv
  -h, --help        print this text

Columns may be separated by commas, semicolons, tabs or spaces. A title, a
header, blank rows and comments (#, %, ! or //) are allowed. A header must name
the columns. One frame of a LAMMPS dump or an XYZ file is read too.

Example:
  echo "0 0 1  1 0 0" | stewald_table -
)";

class UsageError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

enum class Format { csv, vtk };

struct CommandLine {
    bool help = false;
    std::string sources;
    std::optional<std::string> targets;
    ReadOptions source_options;
    ReadOptions target_options{.names_option = "--target-columns"};
    std::string output = standard_stream;
    std::optional<Format> format;  ///< CSV if none
    SumSettings settings;
};

struct Option {
    std::string name;
    std::string value;

    [[nodiscard]] UsageError needs(const std::string& what) const {
        return UsageError{name + " needs " + what + ", not " + in_quotes(value)};
    }

    template <class Choice>
    [[nodiscard]] Choice choose(std::initializer_list<std::pair<std::string_view, Choice>> choices) const {
        std::string names;
        for (const auto& [word, choice] : choices) {
            if (word == lower_case(value)) return choice;
            names.append(names.empty() ? "" : ", ").append(word);
        }
        throw needs("one of " + names);
    }

    [[nodiscard]] double positive_number() const {
        const std::optional<Number> number = parse_number(value);
        if (number && number->decimal_mark == ',') throw needs("a number without a comma");
        if (!number || !std::isfinite(number->value) || number->value <= 0) throw needs("a positive number");
        return number->value;
    }

    [[nodiscard]] Names names() const {
        Names list;
        for (const std::string_view cell :
             split_cells(value, value.find(',') == std::string::npos ? ' ' : ',')) {
            const std::string bare = bare_name(cell);
            list.push_back(bare.empty() ? "_" : bare);
        }
        return list;
    }

    [[nodiscard]] int count() const {
        if (parse_count(value) < 0) throw needs("a whole number from 0 up");
        return parse_count(value);
    }
};

/// Reads the option at `arguments[index]`, written as "--name=value" or "--name value", and moves `index`
/// to the last argument used.
inline void read_valued_option(const std::vector<std::string>& arguments, std::size_t& index,
                               CommandLine& command) {
    const std::string& argument = arguments[index];
    const std::string name = argument.substr(0, argument.find('='));
    const auto option = [&] {
        std::string value;
        if (name != argument) {
            value = argument.substr(name.size() + 1);
        } else if (index + 1 < arguments.size() && !arguments[index + 1].starts_with("--")) {
            value = arguments[++index];
        }
        if (value.empty()) throw UsageError(name + " needs a value");
        return Option{name, value};
    };
    using stewald::Method;
    SumSettings& settings = command.settings;
    if (name == "--kernel") {
        settings.kernel = option().choose<Kernel>(
            {{"stokeslet", Kernel::stokeslet}, {"stresslet", Kernel::stresslet}, {"rotlet", Kernel::rotlet}});
    } else if (name == "--domain") {
        settings.domain = option().choose<Domain>({{"wall", Domain::wall}, {"free", Domain::free}});
    } else if (name == "--method") {
        settings.options.method = option().choose<Method>({{"automatic", Method::automatic},
                                                           {"direct", Method::direct},
                                                           {"prolate", Method::prolate_ewald},
                                                           {"gaussian", Method::gaussian_ewald}});
    } else if (name == "--tolerance") {
        const Option tolerance = option();
        settings.options.tolerance = tolerance.positive_number();
        if (settings.options.tolerance >= 1) throw tolerance.needs("a number below 1");
    } else if (name == "--viscosity") {
        settings.options.viscosity = option().positive_number();
    } else if (name == "--epsilon") {
        settings.epsilon = option().positive_number();
    } else if (name == "--threads") {
        settings.options.threads = option().count();
    } else if (name == "--targets") {
        command.targets = option().value;
    } else if (name == "--columns") {
        command.source_options.names = option().names();
    } else if (name == "--target-columns") {
        command.target_options.names = option().names();
    } else if (name == "--output") {
        command.output = option().value;
    } else if (name == "--format") {
        command.format = option().choose<Format>({{"csv", Format::csv}, {"vtk", Format::vtk}});
    } else {
        throw UsageError("unknown option " + in_quotes(argument));
    }
}

inline void check_names(const ReadOptions& options, const Columns& columns) {
    const std::string fault = match_names(options.names, columns).fault;
    if (options.names.empty() || fault.empty()) return;
    std::string cause = other_kernel_named(options.names, columns);
    if (cause.empty()) cause = fault + "; it needs each of " + list_names(columns) + " once";
    throw UsageError(options.names_option + " " + cause);
}

/// `arguments` leaves out the program's name. Throws UsageError.
inline CommandLine parse_command_line(const std::vector<std::string>& arguments) {
    CommandLine command;
    for (std::size_t index = 0; index < arguments.size(); ++index) {
        const std::string& argument = arguments[index];
        if (argument == "--help" || argument == "-h") {
            command.help = true;
            return command;
        }
        if (argument == "--gq") {
            command.settings.g_and_q = true;
        } else if (argument == "--decimal-comma") {
            command.source_options.decimal_comma = command.target_options.decimal_comma = true;
        } else if (argument.starts_with('-') && argument != standard_stream) {
            read_valued_option(arguments, index, command);
        } else if (command.sources.empty()) {
            command.sources = argument;
        } else {
            throw UsageError("a second source file " + in_quotes(argument) + "; use --targets or --output");
        }
    }
    if (command.sources.empty()) throw UsageError("no source file given");
    if (command.settings.g_and_q && command.settings.kernel != Kernel::stresslet) {
        throw UsageError("--gq needs --kernel stresslet");
    }
    if (command.settings.epsilon > 0 && command.settings.kernel != Kernel::stokeslet)
        throw UsageError("--epsilon needs --kernel stokeslet");
    if (command.sources == standard_stream && command.targets == standard_stream) {
        throw UsageError("sources and targets cannot both come from standard input");
    }
    if (!command.target_options.names.empty() && !command.targets)
        throw UsageError("--target-columns needs --targets");
    check_names(command.source_options, source_columns(command.settings.kernel, command.settings.g_and_q));
    check_names(command.target_options, point_columns());
    if (!command.format && lower_case(command.output).ends_with(".vtk")) command.format = Format::vtk;
    return command;
}

}  // namespace table
