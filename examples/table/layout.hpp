#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "characters.hpp"
#include "input_error.hpp"
#include "rows.hpp"

namespace table {

/// A column to read, as the names a header may give it: lower case, the usual one first.
using Column = std::vector<std::string>;
using Columns = std::vector<Column>;

/// Which cells of a row hold the columns.
struct Layout {
    std::vector<std::size_t> positions;  ///< one for each column
    std::size_t header_width = 0;        ///< when not 0, the other cells under the header may hold anything
    bool skips_cells = false;            ///< the header has such other columns

    [[nodiscard]] bool fits(const Row& row) const {
        for (const std::size_t position : positions) {
            if (position >= row.cells.size() || row.cells[position].empty()) return false;
        }
        if (header_width == 0) return row.filled_positions().size() == positions.size();
        return row.width() <= header_width && header_width <= row.cells.size();
    }
};

namespace detail {

/// "F_x [N]" becomes "fx".
inline std::string bare_name(std::string_view cell) {
    std::string name = lower_case(cell.substr(0, cell.find_first_of("([/")));
    std::erase_if(name, [](char c) { return is_one_of(c, " _-."); });
    return name;
}

inline std::optional<std::size_t> column_named(std::string_view cell, const Columns& columns) {
    const std::string name = bare_name(cell);
    for (std::size_t i = 0; i < columns.size(); ++i) {
        if (std::count(columns[i].begin(), columns[i].end(), name) > 0) return i;
    }
    return std::nullopt;
}

/// The columns that a row names, from left to right.
inline std::vector<std::size_t> named_columns(const Row& row, const Columns& columns) {
    std::vector<std::size_t> named;
    for (const std::string_view cell : row.cells) {
        if (const auto column = column_named(cell, columns)) named.push_back(*column);
    }
    return named;
}

inline bool lines_up(const Row& header, const Row& row) {
    return row.width() <= header.width() && header.width() <= row.cells.size();
}

/// pandas and R write row labels under an empty first header cell.
inline bool has_row_labels(const Row& header, const Row& row) {
    return header.cells[0].empty() && !row.cells[0].empty();
}

inline std::optional<Layout> layout_by_name(const Row& header, const Row& first_row, const Columns& columns) {
    const std::size_t absent = header.cells.size();
    Layout layout{std::vector<std::size_t>(columns.size(), absent), header.width(),
                  header.filled_positions().size() > columns.size() || has_row_labels(header, first_row)};
    for (std::size_t i = 0; i < header.cells.size(); ++i) {
        const auto column = column_named(header.cells[i], columns);
        if (!column) continue;
        if (layout.positions[*column] != absent) {
            if (header.is_comment) return std::nullopt;
            throw InputError(header.line, "the header names column " + columns[*column][0] + " twice");
        }
        layout.positions[*column] = i;
    }
    if (std::count(layout.positions.begin(), layout.positions.end(), absent) > 0) return std::nullopt;
    return layout;
}

/// Whether reading from left to right would go against the names that `header` does give.
inline bool contradicts_order(const Row& header, const Row& first_row, const Columns& columns) {
    const std::vector<std::size_t> filled = header.filled_positions();
    if (filled.size() == columns.size() && lines_up(header, first_row)) {
        for (std::size_t i = 0; i < filled.size(); ++i) {
            if (column_named(header.cells[filled[i]], columns).value_or(i) != i) return true;
        }
        return false;
    }
    const std::vector<std::size_t> named = named_columns(header, columns);
    return named.size() == columns.size() && !std::is_sorted(named.begin(), named.end());
}

}  // namespace detail

inline std::string list_names(const Columns& columns) {
    std::string names;
    for (const Column& column : columns) names.append(names.empty() ? "" : " ").append(column[0]);
    return names;
}

/// It takes three known names to tell a header from prose that mentions x or z.
inline bool names_columns(const Row& row, const Columns& columns) {
    return detail::named_columns(row, columns).size() >= std::min<std::size_t>(3, columns.size());
}

/// The last line of `preamble` that names columns, or null.
inline const Row* find_header(const std::vector<Row>& preamble, const Columns& columns) {
    const auto header = std::find_if(preamble.rbegin(), preamble.rend(),
                                     [&](const Row& row) { return names_columns(row, columns); });
    return header == preamble.rend() ? nullptr : &*header;
}

/// Goes by name where a line of `preamble` names every column, and otherwise from left to right.
inline Layout find_layout(const std::vector<Row>& preamble, const Row& first_row, const Columns& columns) {
    if (const Row* header = find_header(preamble, columns)) {
        // A comment, or words between spaces, may hold more than the names. Any other header is binding.
        const bool binding =
            !header->is_comment && header->separator != ' ' && header->separator == first_row.separator;
        if (binding || detail::lines_up(*header, first_row)) {
            if (const auto layout = detail::layout_by_name(*header, first_row, columns)) return *layout;
        }
        if (detail::contradicts_order(*header, first_row, columns)) {
            throw InputError(header->line, "the header's names are not in the order " + list_names(columns) +
                                               "; reorder the columns, or put exactly these names over them");
        }
    }

    Layout layout{first_row.filled_positions()};
    if (!preamble.empty() && detail::has_row_labels(preamble.back(), first_row) &&
        detail::lines_up(preamble.back(), first_row) &&
        preamble.back().filled_positions().size() == columns.size()) {
        return {preamble.back().filled_positions(), preamble.back().width(), true};
    }
    if (layout.positions.size() != columns.size()) {
        layout.positions.resize(columns.size());
        std::iota(layout.positions.begin(), layout.positions.end(), std::size_t{0});
    }
    return layout;
}

}  // namespace table
