#pragma once

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "characters.hpp"
#include "columns.hpp"
#include "header.hpp"
#include "input_error.hpp"
#include "names.hpp"
#include "numbers.hpp"
#include "preamble.hpp"
#include "rows.hpp"

// The lines above the atoms in a LAMMPS dump and in an XYZ file. What follows them is an ordinary table.
namespace table {

inline bool is_lammps_item(const Row& row) { return !row.is_comment && trim(row.text).starts_with("ITEM:"); }

namespace detail {

inline void reject_scaled_coordinates(const Header& header) {
    for (const std::string axis : {"x", "y", "z"}) {
        const auto has = [&](const char* suffix) { return contains(header.names, axis + suffix); };
        if ((has("s") || has("su")) && !has("") && !has("u")) {
            throw InputError(header.row.line, "the " + axis +
                                                  " coordinates are scaled to the box; dump x y z or xu yu "
                                                  "zu, or add 'dump_modify ID scale no' to 'dump atom'");
        }
    }
}

/// "species:S:1:pos:R:3" gives species, pos0, pos1 and pos2.
inline Names expand_properties(std::string_view properties, std::size_t line) {
    constexpr int most_components = 10000;
    const auto fields = split_cells(properties, ':');
    Names names;
    for (std::size_t i = 0; i < fields.size(); i += 3) {
        const std::string_view digits = i + 2 < fields.size() ? fields[i + 2] : "";
        int count = 0;
        if (is_whole_number(digits)) std::from_chars(digits.data(), digits.data() + digits.size(), count);
        if (count < 1 || count > most_components) {
            throw InputError(line,
                             "Properties needs a list of name:type:count, not " + in_quotes(properties));
        }
        for (int k = 0; k < count; ++k)
            names.push_back(bare_name(fields[i]) + (count > 1 ? std::to_string(k) : ""));
    }
    return names;
}

inline std::optional<Names> xyz_properties(const Row& comment) {
    constexpr std::string_view key = "properties=";
    for (const std::string_view word : split_cells(comment.text, ' ')) {
        if (lower_case(word).starts_with(key))
            return expand_properties(unquote(word.substr(key.size())), comment.line);
    }
    return std::nullopt;
}

/// An element and a position, under a comment that is not a header. LAMMPS numbers its elements.
inline bool is_plain_xyz(const Row& comment, const Row& atom, const Columns& columns) {
    if (atom.is_comment || atom.cells.size() != 4) return false;
    if (trim(comment.text).starts_with("Atoms. Timestep:")) return true;
    return !resembles_value(atom.cells[0]) &&
           std::all_of(atom.cells.begin() + 1, atom.cells.end(), is_value) &&
           !find_header({comment}, atom, columns);
}

}  // namespace detail

inline std::optional<Preamble> read_lammps_preamble(Lines lines) {
    std::optional<Row> row = lines.next_filled();
    while (row && row->is_comment) row = lines.next_filled();
    if (!row || !is_lammps_item(*row)) return std::nullopt;
    Preamble preamble{lines};
    for (; row; row = lines.next_filled()) {
        const Row item = split_at_blanks(*row);
        if (!is_lammps_item(item)) continue;
        if (trim(item.text) == "ITEM: NUMBER OF ATOMS") {
            preamble.row_count = Lines(lines).next_filled();
        } else if (item.cells.size() > 2 && item.cells[1] == "ATOMS") {
            // The names stay as they are: f_1 is the output of a fix, and no component of the force.
            Header header{item, Names(item.cells.begin() + 2, item.cells.end())};
            detail::reject_scaled_coordinates(header);
            preamble.declared_header = header;
            preamble.rest = lines;
            return preamble;
        }
    }
    return std::nullopt;
}

inline std::optional<Preamble> read_xyz_preamble(Lines lines, const Columns& columns) {
    const std::optional<Row> count = lines.next_filled();
    const std::optional<Row> comment = lines.next();
    const std::optional<Row> atom = Lines(lines).next_filled();
    if (!count || !comment || !atom || count->is_comment || !is_row_count(*count)) return std::nullopt;
    Preamble preamble{lines};
    preamble.row_count = count;
    if (const auto names = detail::xyz_properties(*comment)) {
        preamble.declared_header = Header{*comment, *names};
    } else if (detail::is_plain_xyz(*comment, split_at_blanks(*atom), columns)) {
        preamble.declared_header = Header{*comment, {"species", "x", "y", "z"}};
    } else {
        return std::nullopt;
    }
    return preamble;
}

}  // namespace table
