#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "columns.hpp"
#include "header.hpp"
#include "input_error.hpp"
#include "names.hpp"
#include "preamble.hpp"
#include "read_options.hpp"
#include "rows.hpp"

namespace table {

/// Which cells of a row hold the columns.
struct Layout {
    std::vector<std::size_t> positions;  ///< one for each column
    Names names;                         ///< if any, one for each cell; the other cells may hold anything
    bool skips_cells = false;            ///< there are such other cells
    std::optional<Row> short_header;     ///< a header that has no cell over the row labels

    [[nodiscard]] bool fits(const Row& row) const {
        for (const std::size_t position : positions) {
            if (position >= row.cells.size() || row.cells[position].empty()) return false;
        }
        if (names.empty()) return row.filled_positions().size() == positions.size();
        return row.width() <= names.size() && names.size() <= row.cells.size();
    }
};

namespace detail {

inline Layout left_to_right(const Row& first_row, const Columns& columns) {
    Layout layout;
    layout.positions = first_row.filled_positions();
    if (layout.positions.size() != columns.size()) {
        layout.positions.resize(columns.size());
        std::iota(layout.positions.begin(), layout.positions.end(), std::size_t{0});
    }
    return layout;
}

inline InputError header_error(const Row& header, const std::string& fault, const Columns& columns,
                               const ReadOptions& options) {
    return {header.line, "the header" + fault + ", in " + in_quotes(trim(header.text)) + "; put the names " +
                             list_names(columns) + " over their columns, or name every column with " +
                             options.names_option};
}

inline void reject_other_kernel(const Row& header, const Names& names, const Columns& columns) {
    const std::string fault = other_kernel_named(names, columns);
    if (!fault.empty()) throw InputError(header.line, "the header " + fault);
}

/// Every source of names comes through here.
inline Layout by_name(const Names& names, const Row& header, const Row& first_row, const Columns& columns,
                      const ReadOptions& options) {
    Layout layout;
    layout.names = names;
    const std::size_t named = count_named(names);
    layout.skips_cells = named > columns.size() || (names[0].empty() && !first_row.cells[0].empty());
    const Match match = match_names(names, columns);
    if (match.fault.empty()) {
        layout.positions = match.positions;
    } else if (named == columns.size() && are_placeholders(names)) {
        for (std::size_t i = 0; i < names.size(); ++i) {
            if (!names[i].empty()) layout.positions.push_back(i);
        }
    } else {
        reject_other_kernel(header, names, columns);
        throw header_error(header, " " + match.fault, columns, options);
    }
    return layout;
}

inline Names names_over_cells(const Header& header, const Row& first_row) {
    Names names = header.names;
    if (header.fit == Header::Fit::after_row_label) names.insert(names.begin(), "");
    if (header.fit == Header::Fit::filled_cells) {
        for (std::size_t i = 0; i < first_row.width(); ++i) {
            if (first_row.cells[i].empty()) names.insert(names.begin() + static_cast<std::ptrdiff_t>(i), "");
        }
    }
    return names;
}

/// For names that do not stand over the cells: whether they leave the usual order credible.
inline bool allows_usual_order(const Header& header, const Columns& columns) {
    const std::vector<std::size_t> mentioned = mentioned_columns(header.names, columns);
    if (header.is_prose)
        return mentioned.size() != columns.size() || std::is_sorted(mentioned.begin(), mentioned.end());
    for (std::size_t i = 0; i < mentioned.size(); ++i) {
        if (mentioned[i] != i) return false;
    }
    return mentioned.size() >= 3;
}

inline Layout under_header(const Header& header, const Row& first_row, const Columns& columns,
                           const ReadOptions& options) {
    const Row& row = header.row;
    const Names names = names_over_cells(header, first_row);
    // A comment, or words between spaces, may hold more than the names. Any other header is binding.
    const bool binding = !row.is_comment && row.separator != ' ' && row.separator == first_row.separator;
    const bool fits = header.fit != Header::Fit::none;
    const bool is_sentence =
        header.is_prose && !are_placeholders(names) && !match_names(names, columns).fault.empty();
    const auto out_of_order = [&] {
        return header_error(row, "'s names are not in the order " + list_names(columns), columns, options);
    };
    if (!binding && (!fits || is_sentence)) {
        reject_other_kernel(row, names, columns);
        if (allows_usual_order(header, columns)) return left_to_right(first_row, columns);
        if (names_columns(header, columns)) throw out_of_order();
    }
    if (may_hide_row_label(header, first_row)) {
        throw InputError(first_row.line,
                         "this may be a row label and a missing value; fill in the value, or remove the "
                         "space before the header");
    }
    Layout layout = by_name(names, row, first_row, columns, options);
    // After a lead-in, the names may be a remark rather than the order of the columns.
    if (header.has_lead_in && !std::is_sorted(layout.positions.begin(), layout.positions.end()))
        throw out_of_order();
    if (header.fit == Header::Fit::after_row_label) layout.short_header = row;
    return layout;
}

}  // namespace detail

/// Goes by the names of the command line, or else of the file. Only a file without a header is read from
/// left to right.
inline Layout find_layout(const Preamble& preamble, const Row& first_row, const Columns& columns,
                          const ReadOptions& options) {
    if (!options.names.empty()) return detail::by_name(options.names, first_row, first_row, columns, options);
    if (const auto& header = preamble.declared_header) {
        return detail::by_name(header->names, header->row, first_row, columns, options);
    }
    if (const auto header = find_header(preamble.rows, first_row, columns)) {
        return detail::under_header(*header, first_row, columns, options);
    }
    if (options.extension == ".vertex" && preamble.row_count && first_row.width() == 4 &&
        columns.size() == 3) {
        return detail::by_name({"x", "y", "z", "radius"}, first_row, first_row, columns, options);
    }
    return detail::left_to_right(first_row, columns);
}

}  // namespace table
