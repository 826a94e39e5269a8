#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "characters.hpp"
#include "columns.hpp"
#include "header.hpp"
#include "input_error.hpp"
#include "layout.hpp"
#include "names.hpp"
#include "numbers.hpp"
#include "preamble.hpp"
#include "read_options.hpp"
#include "rows.hpp"

// The lines above the atoms in a LAMMPS dump and in an XYZ file. What follows them is an ordinary table.
namespace table {

inline bool is_lammps_item(const Row& row) { return !row.is_comment && trim(row.text).starts_with("ITEM:"); }

inline void reject_scaled_coordinates(const Header& header) {
    for (const std::string axis : {"x", "y", "z"}) {
        const auto has = [&](const char* suffix) { return contains(header.names, axis + suffix); };
        if ((has("s") || has("su")) && !has("") && !has("u")) {
            throw InputError(header.row.line, "the ", axis,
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
        const int count = i + 2 < fields.size() ? parse_count(fields[i + 2]) : 0;
        if (count < 1 || count > most_components) {
            throw InputError(line, "Properties needs a list of name:type:count, not ", in_quotes(properties));
        }
        for (int k = 0; k < count; ++k)
            names.push_back(bare_name(fields[i]) + (count > 1 ? std::to_string(k) : ""));
    }
    return names;
}

inline std::optional<Names> xyz_properties(const Row& comment) {
    constexpr std::string_view key = "properties";
    for (const std::string_view word : split_cells(comment.text, ' ')) {
        if (!lower_case(word).starts_with(key)) continue;
        const std::string_view rest =
            trim(comment.text.substr(word.data() - comment.text.data() + key.size()));
        if (rest.starts_with('=') && is_one_of(':', rest))
            return expand_properties(split_cells(rest.substr(1), ' ')[0], comment.line);
    }
    return std::nullopt;
}

/// An element and a position, and perhaps more.
inline bool is_atom(const Row& words) {
    return !words.is_comment && words.width() >= 4 &&
           std::all_of(words.cells.begin() + 1, words.cells.begin() + 4, is_value);
}

/// Whether the lines after a count are a free comment and atoms, rather than a table with a header.
inline bool is_plain_xyz(const Row& comment, const Row& first_row, Lines atoms, const Columns& columns,
                         const ReadOptions& options) {
    const Row atom = split_at_blanks(first_row);
    if (!is_atom(atom) || atom.width() == columns.size()) return false;
    if (trim(comment.text).starts_with("Atoms. Timestep:")) return true;  // as LAMMPS writes it
    const bool named_xyz = options.extension == ".xyz";
    const std::string_view element = atom.cells[0];
    const bool is_symbol = !resembles_value(element) || element == "Na" || (named_xyz && element == "NA");
    // The first row of a counted table must not pass for the comment.
    if (is_atom(split_at_blanks(comment)) && (resembles_value(element) || atom.width() > 4)) return false;
    const auto header = find_header({comment}, first_row, columns);
    const bool fits = header && header->fit != Header::Fit::none;
    if (header && names_columns(*header, columns) && (fits || !allows_usual_order(*header, columns)))
        return false;
    // Only the file's name tells atomic numbers from the x of rows x y z radius.
    if (named_xyz) return is_symbol || !whole_first_cells(atoms, atom.width()).empty();
    return is_symbol && !fits && (atom.width() == 4 || element.size() <= 2);
}

inline std::optional<Preamble> read_lammps_preamble(Lines lines) {
    std::optional<Row> row = lines.next_filled();
    while (row && row->is_comment) row = lines.next_filled();
    if (!row || !is_lammps_item(*row)) return std::nullopt;
    std::optional<Row> count;
    for (; row; row = lines.next_filled()) {
        const Row item = split_at_blanks(*row);
        if (!is_lammps_item(item)) continue;
        if (trim(item.text) == "ITEM: NUMBER OF ATOMS") {
            count = Lines(lines).next_filled();
        } else if (item.cells.size() > 2 && item.cells[1] == "ATOMS") {
            // The names keep their punctuation: f_1 is the output of a fix, and no component of the force.
            Header header{item, Names(item.cells.begin() + 2, item.cells.end())};
            for (std::string& name : header.names) name = lower_case(name);
            reject_scaled_coordinates(header);
            return Preamble{.rest = lines, .row_count = count, .declared_header = header};
        }
    }
    return std::nullopt;
}

inline std::optional<Preamble> read_xyz_preamble(Lines lines, const Columns& columns,
                                                 const ReadOptions& options) {
    const std::optional<Row> count = lines.next_filled();
    const std::optional<Row> comment = lines.next();
    const std::optional<Row> atom = Lines(lines).next_filled();
    if (!count || !comment || !atom || count->is_comment || !is_row_count(*count)) return std::nullopt;
    std::optional<Names> names = xyz_properties(*comment);
    if (!names) {
        if (!is_plain_xyz(*comment, *atom, lines, columns, options)) return std::nullopt;
        if (columns.size() > 3 && options.names.empty()) {
            throw InputError(comment->line,
                             "a plain XYZ file gives only positions; name any further columns ",
                             "with Properties= on this line, or every column with ", options.names_option);
        }
        names = Names{"species", "x", "y", "z"};
        names->resize(split_at_blanks(*atom).width(), "_");
    }
    return Preamble{.rest = lines, .row_count = count, .declared_header = Header{*comment, *names}};
}

}  // namespace table
