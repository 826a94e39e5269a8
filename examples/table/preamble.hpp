#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "characters.hpp"
#include "columns.hpp"
#include "header.hpp"
#include "input_error.hpp"
#include "numbers.hpp"
#include "read_options.hpp"
#include "rows.hpp"

// Tells the lines above a table from its first row.
namespace table {

struct Preamble {
    Lines rest;                               ///< the data
    std::vector<Row> rows{};                  ///< titles, comments, a header, units
    std::optional<Row> row_count{};           ///< has the number of rows in its first cell
    std::optional<Header> declared_header{};  ///< where the file's format says which line holds the names
};

inline bool is_value(std::string_view cell) {
    return parse_number(cell).has_value() || is_non_finite(cell) || is_missing_value(cell);
}

/// Also true of a damaged value, such as 1.O, [2 or ****.
inline bool resembles_value(std::string_view cell) {
    for (const char c : cell) {
        if (is_digit(c)) return true;
        if (is_letter(c)) break;
    }
    return is_value(cell) || is_overflow_filler(cell);
}

/// False only for a line that is safe to skip as a title, a header or a row of units. It leans towards true,
/// since a title taken for data gives an error, but data taken for a title gives a wrong answer.
inline bool may_be_data(const Row& row, std::size_t column_count, bool below_header) {
    const auto count = [&row](auto test) {
        return static_cast<std::size_t>(std::ranges::count_if(row.cells, test));
    };
    const std::size_t filled = filled_positions(row.cells).size();
    const std::size_t values = count(is_value);
    if (filled >= column_count && 2 * count(resembles_value) >= filled) return true;
    if (values == 0) return false;
    if (below_header || values >= column_count) return true;
    if (row.separator != ' ' && filled == column_count) return true;
    return 2 * values >= filled && (values > 1 || is_value(row.cells[0]));
}

/// A whole number alone on a line, as Fortran programs write the number of points, or followed by the
/// radius of the blobs. Outside a .vertex file, two whole numbers are more likely a row cut short.
inline bool is_row_count(const Row& row, const ReadOptions& options = {}) {
    if (!is_whole_number(row.cells[0])) return false;
    if (row.width() == 1) return true;
    const Row words = split_at_blanks(row);
    return words.width() == 2 && is_whole_number(words.cells[0]) && parse_number(words.cells[1]) &&
           (options.extension == ".vertex" || !is_whole_number(words.cells[1]));
}

/// 0,1,2,...: the header that pandas writes for unnamed columns, perhaps after a cell for the row labels.
inline bool numbers_its_columns(const Row& row) {
    const std::size_t first = is_whole_number(row.cells[0]) ? 0 : 1;
    for (std::size_t i = first; i < row.cells.size(); ++i) {
        if (row.cells[i] != std::to_string(i - first)) return false;
    }
    return row.cells.size() > first + 1 && (first == 0 || !is_value(row.cells[0]));
}

/// Only row labels below it show that 0,1,2,... is a header.
inline bool numbers_columns_above_labels(const Row& row, Lines below, const Columns& columns) {
    if (!numbers_its_columns(row)) return false;
    if (row.separator != ' ') return row.cells[0].empty() && row.width() > columns.size();
    const std::optional<Row> next = below.next_filled();
    return next && row.width() >= columns.size() && as_header(row, *next).fit == Header::Fit::after_row_label;
}

/// Such a file holds no forces, and its columns depend on the atom style.
inline void reject_lammps_data_file(const Row& words) {
    if (words.width() != 2 || !is_whole_number(words.cells[0]) || words.cells[1] != "atoms") return;
    throw InputError(
        words.line, words.quoted(),
        " starts a LAMMPS data file, which is not read; use write_dump, or put # before a title");
}

/// The count line of a .vertex file may hold further numbers, and then looks like a point.
inline void reject_doubtful_count(const Row& row, Lines below) {
    int rows = 0;
    std::optional<Row> next = below.next_filled();
    // The count line of a second frame ends the first.
    for (; next && next->cells != row.cells; next = below.next_filled()) rows += next->is_comment ? 0 : 1;
    if (rows == 0 || rows != parse_count(row.cells[0])) return;
    throw InputError(row.line, row.quoted(),
                     " may be the count of the rows below or a point; keep only the count and "
                     "the radius, or put the count above the point");
}

inline Preamble read_table_preamble(Lines lines, const Columns& columns, const ReadOptions& options) {
    Preamble preamble{lines};
    bool below_header = false;
    const auto is_data = [&](const Row& row) {
        if (preamble.rows.empty() && numbers_columns_above_labels(row, lines, columns)) return false;
        // Among columns of text, a damaged row may have too few numbers to look like data by itself.
        const bool expected = below_header || row.width() == options.names.size();
        return may_be_data(row, columns.size(), expected) ||
               (row.separator == '\t' && may_be_data(split_at_blanks(row), columns.size(), expected));
    };
    while (const std::optional<Row> row = lines.next_filled()) {
        if (row->is_comment) {
            preamble.rows.push_back(*row);
        } else if (!preamble.row_count && is_row_count(*row, options)) {
            preamble.row_count = row;
        } else if (is_data(*row)) {
            reject_lammps_data_file(split_at_blanks(*row));
            if (options.extension == ".vertex" && !preamble.row_count && !below_header)
                reject_doubtful_count(*row, lines);
            break;
        } else {
            below_header = below_header || names_columns(as_header(*row, *row), columns);
            preamble.rows.push_back(*row);
        }
        preamble.rest = lines;
    }
    return preamble;
}

}  // namespace table
