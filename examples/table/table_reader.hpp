#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "input_error.hpp"
#include "layout.hpp"
#include "numbers.hpp"
#include "preamble.hpp"
#include "rows.hpp"
#include "text_decoding.hpp"

namespace table {

struct Table {
    Eigen::MatrixXd values;           ///< one matrix column for each row of the file
    std::vector<std::size_t> lines;   ///< each row's line in the file, from 1
    std::vector<std::string> header;  ///< the header's names in lower case, without units
};

namespace detail {

/// Takes a file's rows in order: first the preamble, then nothing but data.
class TableBuilder {
public:
    TableBuilder(Columns columns, bool decimal_comma) : columns_(std::move(columns)), marks_(decimal_comma) {}

    void add(const Row& row) {
        if (row.width() == 0) return;
        if (lines_.empty()) {
            if (!starts_data(row)) {
                add_to_preamble(row);
                return;
            }
            first_row_ = row;
            layout_ = find_layout(preamble_, row, columns_);
        } else if (row.is_comment || repeats_preamble(row)) {
            return;
        }
        if (layout_.fits(row)) {
            add_values(row, layout_);
        } else {
            add_irregular(row);
        }
    }

    [[nodiscard]] Table finish() const {
        if (lines_.empty()) throw InputError("no rows of numbers; expected " + list_names(columns_));
        marks_.require_certainty();
        if (row_count_ && parse_number(row_count_->cells[0])->value != static_cast<double>(lines_.size())) {
            throw InputError(row_count_->line,
                             in_quotes(row_count_->cells[0]) +
                                 " is neither a full row nor the number of rows, which is " +
                                 std::to_string(lines_.size()));
        }
        if (const Row* row = doubtful_column_numbers()) {
            throw InputError(
                row->line,
                in_quotes(row->text) +
                    " may be column numbers or a point; delete the line, or put a header above it");
        }
        Table table;
        table.values =
            Eigen::Map<const Eigen::MatrixXd>(values_.data(), static_cast<Eigen::Index>(columns_.size()),
                                              static_cast<Eigen::Index>(lines_.size()));
        table.lines = lines_;
        if (const Row* header = find_header(preamble_, columns_)) {
            for (const std::string_view cell : header->cells) table.header.push_back(bare_name(cell));
        }
        return table;
    }

private:
    [[nodiscard]] bool starts_data(const Row& row) const {
        if (row.is_comment || (!row_count_ && is_row_count(row))) return false;
        if (preamble_.empty() && row.cells[0].empty() && numbers_its_columns(row) &&
            row.width() == columns_.size() + 1) {
            return false;
        }
        return may_be_data(row, columns_.size(), below_header_) ||
               (row.separator == '\t' && may_be_data(split_at_blanks(row), columns_.size(), below_header_));
    }

    /// A row 0,1,2,... is surely a header only above row labels, and data only among whole numbers.
    [[nodiscard]] const Row* doubtful_column_numbers() const {
        if (!preamble_.empty()) {
            const Row& top = preamble_.front();
            return !top.is_comment && numbers_its_columns(top) && !layout_.skips_cells ? &top : nullptr;
        }
        const auto is_whole = [](double value) { return value == std::floor(value); };
        const bool doubtful =
            numbers_its_columns(first_row_) && !std::all_of(values_.begin(), values_.end(), is_whole);
        return doubtful ? &first_row_ : nullptr;
    }

    void add_to_preamble(const Row& row) {
        if (!row.is_comment && is_row_count(row)) {
            row_count_ = row;
            return;
        }
        below_header_ = below_header_ || (!row.is_comment && names_columns(row, columns_));
        preamble_.push_back(row);
    }

    /// Joined files repeat their title and header.
    [[nodiscard]] bool repeats_preamble(const Row& row) const {
        return std::any_of(preamble_.begin(), preamble_.end(), [&row](const Row& above) {
            return !above.is_comment && above.cells == row.cells;
        });
    }

    void add_values(const Row& row, const Layout& layout) {
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const std::string_view cell = row.cells[layout.positions[i]];
            const std::optional<Number> number = parse_number(cell);
            if (!number || !std::isfinite(number->value)) {
                throw InputError(row.line, in_quotes(cell) + " in column " + columns_[i][0] + " " +
                                               (number ? "is not finite" : why_not_a_number(cell)));
            }
            marks_.note(*number, cell, row.line);
            values_.push_back(number->value);
        }
        lines_.push_back(row.line);
    }

    /// Tabs that merely align the text are harmless; any other misfit is an error.
    void add_irregular(const Row& row) {
        if (is_blank(row.separator) && !layout_.skips_cells) {
            const Row words = split_at_blanks(row);
            const Layout layout = find_layout(preamble_, words, columns_);
            const bool as_wide = lines_.empty() || words.width() == split_at_blanks(first_row_).width();
            if (as_wide && layout.fits(words)) {
                add_values(words, layout);
                return;
            }
        }
        throw InputError(row.line, describe_misfit(row));
    }

    [[nodiscard]] std::string describe_misfit(const Row& row) const {
        if (!may_be_data(row, columns_.size(), false)) {
            return in_quotes(trim(row.text)) + " is not a row of numbers; put # before a comment";
        }
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const std::size_t position = layout_.positions[i];
            if (position < row.cells.size() && row.cells[position].empty()) {
                return "column " + columns_[i][0] + " is empty";
            }
        }
        const std::size_t found = row.filled_positions().size();
        std::string cause = "expected ";
        cause += layout_.skips_cells
                     ? std::to_string(layout_.header_width) + " values, as in the header,"
                     : std::to_string(columns_.size()) + " values (" + list_names(columns_) + ")";
        cause += " but found " + std::to_string(found) + " in " + in_quotes(trim(row.text));
        if (lines_.empty() && !std::all_of(row.cells.begin(), row.cells.end(), is_value)) {
            cause += "; if this is a title, put # before it";
        } else if (found > columns_.size() && row.separator == ',') {
            cause += "; in this row every comma starts a new column";
        }
        return cause;
    }

    Columns columns_;
    DecimalMarks marks_;
    std::vector<Row> preamble_;
    bool below_header_ = false;
    std::optional<Row> row_count_;
    Row first_row_;
    Layout layout_;
    std::vector<double> values_;
    std::vector<std::size_t> lines_;
};

}  // namespace detail

/// Reads `columns` from a file's bytes, or throws InputError. `decimal_comma` declares that 1,234 is 1.234.
inline Table read_table(std::string_view bytes, const Columns& columns, bool decimal_comma = false) {
    const std::string text = decode_text(bytes);
    detail::TableBuilder builder(columns, decimal_comma);
    std::size_t line = 1;
    for (std::size_t begin = 0; begin < text.size(); ++line) {
        const std::size_t end = std::min(text.find('\n', begin), text.size());
        builder.add(split_row(std::string_view(text).substr(begin, end - begin), line));
        begin = end + 1;
    }
    return builder.finish();
}

}  // namespace table
