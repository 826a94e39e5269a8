#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <optional>
#include <set>
#include <string>
#include <utility>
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
        if (names.empty()) return filled_positions(row.cells).size() == positions.size();
        return row.width() <= names.size() && names.size() <= row.cells.size();
    }
};

inline Layout left_to_right(const Row& first_row, const Columns& columns) {
    Layout layout;
    layout.positions = filled_positions(first_row.cells);
    if (layout.positions.size() != columns.size()) {
        layout.positions.resize(columns.size());
        std::iota(layout.positions.begin(), layout.positions.end(), std::size_t{0});
    }
    return layout;
}

inline InputError header_error(const Row& header, const std::string& fault, const Columns& columns,
                               const ReadOptions& options) {
    return {header.line, "the header" + fault + ", in " + header.quoted() + "; put the names " +
                             list_names(columns) + " over their columns, or name every column with " +
                             options.names_option};
}

inline void reject_other_kernel(const Row& header, const Names& names, const Columns& columns) {
    const std::string fault = other_kernel_named(names, columns);
    if (!fault.empty()) throw InputError(header.line, "the header ", fault);
}

/// Every source of names comes through here.
inline Layout by_name(const Names& names, const Row& header, const Row& first_row, const Columns& columns,
                      const ReadOptions& options) {
    Layout layout;
    layout.names = names;
    const std::size_t named = filled_positions(names).size();
    layout.skips_cells = named > columns.size() || (names[0].empty() && !first_row.cells[0].empty());
    const Match match = match_names(names, columns);
    if (match.fault.empty()) {
        layout.positions = match.positions;
    } else if (named == columns.size() && are_placeholders(names)) {
        layout.positions = filled_positions(names);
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
    if (header.is_prose) return mentioned.size() != columns.size() || std::ranges::is_sorted(mentioned);
    for (std::size_t i = 0; i < mentioned.size(); ++i) {
        if (mentioned[i] != i) return false;
    }
    return mentioned.size() >= 3;
}

/// pandas indents its header over the row labels. After a missing value, or under one word too many, a row
/// has as many values as the header has names, but each stands under the wrong name.
inline void reject_hidden_labels(const Header& header, const Row& first_row, Lines rows,
                                 const Layout& layout) {
    const Row& row = header.row;
    if (row.is_comment || row.separator != ' ' || first_row.separator != ' ' || row.text[0] != ' ') return;
    if (header.fit != Header::Fit::cell_by_cell || !is_whole_number(first_row.cells[0]) ||
        is_blank(first_row.text[0]))
        return;
    const std::size_t indent = row.text.find_first_not_of(' ');
    const bool has_gap =
        indent == 1 && std::cmp_equal(std::ranges::count(first_row.text, ' '), header.names.size());
    if (!has_gap) {
        // A first word that stands over the labels and is not needed is their name.
        if (indent <= first_row.cells[0].size() && std::ranges::min(layout.positions) > 0) return;
        if (!layout.skips_cells) return;
        const auto labels = whole_first_cells(rows, first_row.width());
        if (labels.empty() || std::set(labels.begin(), labels.end()).size() < labels.size()) return;
    }
    throw InputError(first_row.line, "this may be a row label and a missing value, or the header ",
                     in_quotes(row.text),
                     " has a word too many; correct that, or remove the space before the header");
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
        const std::size_t values = filled_positions(first_row.cells).size();
        if (!row.is_comment && names_columns(header, columns) && names.size() > values &&
            values > columns.size()) {
            throw InputError(row.line, "the header has ", names.size(), " words for rows of ", values,
                             " values, in ", row.quoted(),
                             "; give each column one word, or quote a name of several");
        }
        if (allows_usual_order(header, columns)) return left_to_right(first_row, columns);
        if (names_columns(header, columns)) throw out_of_order();
    }
    Layout layout = by_name(names, row, first_row, columns, options);
    // After a lead-in, the names may be a remark rather than the order of the columns.
    if (header.has_lead_in && !std::ranges::is_sorted(layout.positions)) throw out_of_order();
    if (header.fit == Header::Fit::after_row_label) layout.short_header = row;
    return layout;
}

/// Goes by the names of the command line, or else of the file. Only a file without a header is read from
/// left to right.
inline Layout find_layout(const Preamble& preamble, const Row& first_row, const Columns& columns,
                          const ReadOptions& options) {
    if (!options.names.empty()) return by_name(options.names, first_row, first_row, columns, options);
    if (const auto& header = preamble.declared_header) {
        return by_name(header->names, header->row, first_row, columns, options);
    }
    if (const auto header = find_header(preamble.rows, first_row, columns)) {
        Layout layout = under_header(*header, first_row, columns, options);
        reject_hidden_labels(*header, first_row, preamble.rest, layout);
        return layout;
    }
    const bool holds_blobs = options.extension == ".vertex" && preamble.row_count && columns.size() == 3;
    if (holds_blobs && first_row.width() == 4)
        return by_name({"x", "y", "z", "radius"}, first_row, first_row, columns, options);
    return left_to_right(first_row, columns);
}

}  // namespace table
