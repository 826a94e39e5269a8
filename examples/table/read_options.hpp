#pragma once

#include <string>

#include "names.hpp"

namespace table {

/// What the command line says about one input file.
struct ReadOptions {
    bool decimal_comma = false;              ///< 1,234 is 1.234
    Names names{};                           ///< if any, they take the place of the file's own
    std::string names_option = "--columns";  ///< the option that gives `names`, for messages
    std::string extension{};                 ///< in lower case; .vertex and .xyz tell the format
};

}  // namespace table
