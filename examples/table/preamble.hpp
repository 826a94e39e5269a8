#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include "characters.hpp"
#include "numbers.hpp"
#include "rows.hpp"

// Tells the lines above a table from its first row.
namespace table {
namespace detail {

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

}  // namespace detail

/// False only for a line that is safe to skip as a title, a header or a row of units. It leans towards true,
/// since a title taken for data gives an error, but data taken for a title gives a wrong answer.
inline bool may_be_data(const Row& row, std::size_t column_count, bool below_header) {
    const auto count = [&row](auto test) {
        return static_cast<std::size_t>(std::count_if(row.cells.begin(), row.cells.end(), test));
    };
    const std::size_t filled = row.filled_positions().size();
    const std::size_t values = count(detail::is_value);
    if (filled >= column_count && 2 * count(detail::resembles_value) >= filled) return true;
    if (values == 0) return false;
    if (below_header || values >= column_count) return true;
    if (row.separator != ' ' && filled == column_count) return true;
    return 2 * values >= filled && (values > 1 || detail::is_value(row.cells[0]));
}

/// A whole number alone on a line, as Fortran programs write the number of points.
inline bool is_row_count(const Row& row) {
    return row.width() == 1 && std::all_of(row.cells[0].begin(), row.cells[0].end(), is_digit);
}

/// 0,1,2,...: the header that pandas writes for unnamed columns.
inline bool numbers_its_columns(const Row& row) {
    const std::size_t first = row.cells[0].empty() ? 1 : 0;
    for (std::size_t i = first; i < row.cells.size(); ++i) {
        if (row.cells[i] != std::to_string(i - first)) return false;
    }
    return row.separator != ' ' && row.cells.size() > first + 1;
}

}  // namespace table
