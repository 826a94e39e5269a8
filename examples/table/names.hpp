#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "characters.hpp"
#include "columns.hpp"

// Maps names to columns, whether they come from a header, a dump or the command line.
namespace table {

/// The names of a file's columns, from left to right.
using Names = std::vector<std::string>;

/// "F_x [N]" becomes "fx", "Points:0" becomes "points0", and "3:z" becomes "z".
/// Only "T" keeps its case, which tells a temperature from the time t.
inline std::string bare_name(std::string_view cell) {
    std::string name = lower_case(cell);
    const auto first_letter = static_cast<std::size_t>(std::ranges::find_if(name, is_letter) - name.begin());
    name.resize(std::min({name.find_first_of("([/", first_letter), name.find(" in "), name.size()}));
    if (first_letter < name.size() && first_letter > 0 && name[first_letter - 1] == ':') {
        name.erase(0, first_letter);
    }
    std::erase_if(name, [](char c) { return is_one_of(c, " _-.:()[]'"); });
    return name == "t" && is_one_of('T', cell.substr(0, first_letter + 1)) ? "T" : name;
}

inline bool contains(const Names& names, std::string_view name) {
    return std::ranges::find(names, name) != names.end();
}

struct Match {
    std::vector<std::size_t> positions;  ///< of each column among the names
    std::string fault;                   ///< empty on success, else a predicate such as "has no column y"
};

/// Turns f0 f1 f2 into f1 f2 f3. Of f0 f1 f2 f3 either three could be the vector, so none keeps its name.
inline Names counted_from_one(const Names& names) {
    Names counted = names;
    for (std::string& name : counted) {
        if (name.empty() || !is_one_of(name.back(), "0123")) continue;
        const auto has = [&](char digit) { return contains(names, name.substr(0, name.size() - 1) + digit); };
        if (!has('0') || !has('1')) continue;
        name.back() = has('3') ? '?' : static_cast<char>(name.back() + 1);
    }
    return counted;
}

inline std::vector<std::size_t> positions_of(const Names& wanted, const Names& names) {
    std::vector<std::size_t> positions;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (contains(wanted, names[i])) positions.push_back(i);
    }
    return positions;
}

/// Whether all three components of the vector that holds `column` occur under their names of one `kind`.
inline bool has_whole_vector(const Names& names, const Columns& columns, std::size_t column,
                             Names Column::* kind) {
    const auto first = columns.begin() + static_cast<std::ptrdiff_t>(column - column % 3);
    return std::none_of(first, first + 3,
                        [&](const Column& part) { return positions_of(part.*kind, names).empty(); });
}

inline Match match_names(const Names& names, const Columns& columns) {
    const Names counted = counted_from_one(names);
    Match match;
    for (std::size_t i = 0; i < columns.size(); ++i) {
        const Column& column = columns[i];
        // Beside pos0 pos1 pos2, a lone Z is something else, such as the atomic number.
        const bool yields = !has_whole_vector(counted, columns, i, &Column::names) &&
                            has_whole_vector(counted, columns, i, &Column::fallbacks);
        std::vector<std::size_t> found = positions_of(column.names, counted);
        if (found.empty() || yields) found = positions_of(column.fallbacks, counted);
        if (found.empty()) return {{}, "has no column " + column.names[0]};
        if (found.size() > 1) return {{}, "names column " + column.names[0] + " twice"};
        match.positions.push_back(found[0]);
    }
    return match;
}

/// The indices of the columns that occur among `names`, from left to right.
inline std::vector<std::size_t> mentioned_columns(const Names& names, const Columns& columns) {
    std::vector<std::size_t> mentioned;
    for (const std::string& name : counted_from_one(names)) {
        for (std::size_t i = 0; i < columns.size(); ++i) {
            if (contains(columns[i].names, name) || contains(columns[i].fallbacks, name))
                mentioned.push_back(i);
        }
    }
    return mentioned;
}

/// V1 V2 V3 and the like, which programs write for columns that have no names.
inline bool are_placeholders(Names names) {
    std::erase(names, "");
    for (const std::string stem : {"", "v", "var", "x", "col", "column", "field"}) {
        std::size_t number = contains(names, stem + '0') ? 0 : 1;
        const auto is_next = [&](const std::string& name) { return name == stem + std::to_string(number++); };
        if (std::ranges::find_if_not(names, is_next) == names.end()) return true;
    }
    return false;
}

/// If `names` miss `expected` but suit another kernel, a predicate that gives its options; else empty.
inline std::string other_kernel_named(const Names& names, const Columns& expected) {
    if (expected.size() == point_columns().size() || match_names(names, expected).fault.empty()) return {};
    for (const auto& [columns, options] :
         {std::pair{source_columns(Kernel::stokeslet, false), "stokeslet"},
          std::pair{source_columns(Kernel::rotlet, false), "rotlet"},
          std::pair{source_columns(Kernel::stresslet, false), "stresslet without --gq"},
          std::pair{source_columns(Kernel::stresslet, true), "stresslet --gq"}}) {
        if (match_names(names, columns).fault.empty())
            return "names " + list_names(columns) + ", which needs --kernel " + options;
    }
    return {};
}

}  // namespace table
