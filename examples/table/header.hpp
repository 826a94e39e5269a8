#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "characters.hpp"
#include "columns.hpp"
#include "names.hpp"
#include "numbers.hpp"
#include "rows.hpp"

// Tells a header from the titles, comments and units around it, also when its names are unknown.
namespace table {

struct Header {
    /// How the names lie over the cells of the first row.
    enum class Fit { none, cell_by_cell, filled_cells, after_row_label };

    Row row;
    Names names;
    Fit fit = Fit::none;
    bool has_lead_in = false;  ///< as in "columns: x y z"
    bool is_prose = false;
};

/// R and pandas may give the column of row labels no header cell. An unnamed last column would look the
/// same, so a number passes for a label only in the forms that these two write.
inline bool starts_with_row_label(const Row& row, std::size_t row_number, const Row& header) {
    const std::string_view label = row.cells[0];
    if (!is_whole_number(label)) return !label.empty() && !parse_number(label);
    if (is_blank(row.text[0])) return false;
    return is_blank(header.text[0]) || row.text[0] == '"' || label == std::to_string(row_number);
}

inline bool is_prose(const Row& row) {
    static const Names joining_words{"and", "are", "at", "by",  "for", "from", "in",
                                     "is",  "of",  "on", "the", "to",  "with"};
    return std::ranges::any_of(row.cells, [&row](std::string_view cell) {
        const bool is_setting = parse_number(trim(cell.substr(cell.find('=') + 1))).has_value();  // 2, n=2
        return is_setting || (row.separator == ' ' && contains(joining_words, lower_case(cell)));
    });
}

inline Header::Fit fit_over(const Header& header, const Row& first_row) {
    const std::size_t count = header.names.size();
    if (first_row.width() <= count && count <= first_row.cells.size()) return Header::Fit::cell_by_cell;
    if (count == filled_positions(first_row.cells).size() && !contains(header.names, "")) {
        return Header::Fit::filled_cells;
    }
    const bool labelled = !header.row.is_comment && count + 1 == first_row.cells.size() &&
                          starts_with_row_label(first_row, 1, header.row);
    return labelled ? Header::Fit::after_row_label : Header::Fit::none;
}

/// "force position" over six columns gives the names of both vectors' components. Else there are none.
inline Names components_of_vectors(Names vectors, const Row& first_row) {
    std::erase(vectors, "");
    Names components;
    for (const std::string& vector : vectors)
        components.insert(components.end(), {vector + 'x', vector + 'y', vector + 'z'});
    const bool are_vectors = vectors.size() > 1 && components.size() == first_row.width() &&
                             match_names(components, point_columns()).fault.empty();
    return are_vectors ? components : Names{};
}

/// Most names of columns are short or end in an axis, and most words of a title do not.
inline bool are_mostly_symbols(const Names& names) {
    const auto is_symbol = [](const std::string& name) {
        return !name.empty() && (name.size() <= 3 || is_one_of(name.back(), "xyz0123"));
    };
    return 2 * static_cast<std::size_t>(std::ranges::count_if(names, is_symbol)) > names.size();
}

/// Whether a line has the form of a header, whatever its names mean.
inline bool has_header_form(const Header& header, const Row& first_row) {
    const Row& row = header.row;
    if (header.is_prose || filled_positions(header.names).size() < 2) return false;
    const bool fits = header.fit != Header::Fit::none;
    const bool symbols = are_mostly_symbols(header.names);
    if (row.is_comment || header.has_lead_in) return symbols && fits;

    const bool delimited = row.separator != ' ' && row.separator == first_row.separator;
    const std::size_t count = header.names.size();
    if (header.fit == Header::Fit::after_row_label) {
        // A title of the right length must not pass for a header merely because the first x is 1.
        return symbols || delimited || !first_row.text.starts_with('1');
    }
    if (count + 1 == first_row.width() && !fits) {
        return symbols && (delimited || !mentioned_columns(header.names, point_columns()).empty());
    }
    return fits || (count > first_row.width() && (symbols || delimited));
}

/// Takes `row` as if it were the header above `first_row`.
inline Header as_header(const Row& row, const Row& first_row) {
    Header header{row, {}, Header::Fit::none, false, is_prose(row)};
    for (std::size_t i = 0; i < row.width(); ++i) {
        const std::string_view cell = row.cells[i];
        if (cell.empty() && i > 0 && row.separator != first_row.separator) continue;
        if (row.separator == ' ' && !cell.empty()) {
            const bool is_unit = is_one_of(cell.front(), "([") && is_one_of(cell.back(), ")]");
            if (is_unit && !is_one_of(row.text[0], "([")) continue;
            if (i < 2 && is_one_of(cell.back(), ":=")) {
                header.names.clear();
                header.has_lead_in = true;
                continue;
            }
        }
        header.names.push_back(bare_name(cell));
    }
    header.fit = fit_over(header, first_row);
    if (Names components = components_of_vectors(header.names, first_row); !components.empty()) {
        header.names = std::move(components);
    }
    return header;
}

/// It takes three known names to tell a header from prose that mentions x or z.
inline bool names_columns(const Header& header, const Columns& columns) {
    return mentioned_columns(header.names, columns).size() >= 3;
}

enum class Claim { none, units_or_placeholders, mention, likely, certain };

/// How strong a line's claim to be the header is.
inline Claim claim_of(const Header& header, const Row& first_row, const Columns& columns) {
    const bool has_form = has_header_form(header, first_row);
    const bool is_comment = header.row.is_comment;
    if (header.fit != Header::Fit::none && match_names(header.names, columns).fault.empty()) {
        return is_comment ? Claim::likely : Claim::certain;
    }
    if (names_columns(header, columns)) return has_form ? Claim::likely : Claim::mention;
    const bool numbered = !is_comment && header.fit != Header::Fit::none &&
                          filled_positions(header.names).size() > 2 && are_placeholders(header.names);
    const auto repeats = std::ranges::adjacent_find(header.names);
    if (numbered || (has_form && repeats != header.names.end())) return Claim::units_or_placeholders;
    if (!has_form) return Claim::none;
    return is_comment ? Claim::mention : Claim::likely;
}

/// The line with the strongest claim, and among equals the nearest to the data.
inline std::optional<Header> find_header(const std::vector<Row>& lines, const Row& first_row,
                                         const Columns& columns) {
    std::optional<Header> best;
    Claim strongest = Claim::units_or_placeholders;
    for (const Row& row : lines) {
        Header header = as_header(row, first_row);
        const Claim claim = claim_of(header, first_row, columns);
        if (claim < strongest) continue;
        strongest = claim;
        best = std::move(header);
    }
    return best;
}

}  // namespace table
