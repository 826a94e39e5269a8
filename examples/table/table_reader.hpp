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

#include "columns.hpp"
#include "dump_formats.hpp"
#include "frames.hpp"
#include "header.hpp"
#include "input_error.hpp"
#include "layout.hpp"
#include "numbers.hpp"
#include "preamble.hpp"
#include "read_options.hpp"
#include "rows.hpp"
#include "text_decoding.hpp"

namespace table {

struct Table {
    Eigen::MatrixXd values;          ///< one matrix column for each row of the file
    std::vector<std::size_t> lines;  ///< each row's line in the file, from 1
    std::string warning;             ///< not empty if the rows may belong to several frames
};

/// Takes the rows below a file's preamble in order.
class TableBuilder {
public:
    TableBuilder(const Preamble& preamble, const Columns& columns, const ReadOptions& options)
        : preamble_(preamble), columns_(columns), options_(options), marks_(options.decimal_comma) {}

    void add(Row row) {
        if (!lines_.empty() && !row.is_comment && trim(row.text).empty()) frames_.note_blank(row.line);
        if (row.width() == 0) return;
        if (preamble_.declared_header) row = split_at_blanks(row);  // as dumps and XYZ files always are
        const bool repeats = !lines_.empty() && frames_.repeats_heading(row, preamble_.rows);
        if (row.is_comment && !lines_.empty()) check_later_comment(row);
        if (row.is_comment || repeats) return;
        if ((preamble_.declared_header && is_lammps_item(row)) ||
            (has_counted_rows() && is_row_count(row, options_)))
            throw second_frame(row);
        if (lines_.empty()) {
            first_row_ = row;
            layout_ = find_layout(preamble_, row, columns_, options_);
        }
        if (layout_.fits(row)) {
            check_label(row);
            frames_.note_point(row, first_row_, layout_.names);
            add_values(row, layout_);
        } else {
            add_irregular(row);
        }
    }

    [[nodiscard]] Table finish() {
        if (lines_.empty()) throw InputError("no rows of numbers; expected " + list_names(columns_));
        marks_.require_certainty();
        if (const auto& count = preamble_.row_count; count && !has_counted_rows()) {
            throw InputError(count->line, count->quoted(),
                             " is neither a full row nor the number of rows, which is ", lines_.size());
        }
        reject_doubtful_column_numbers();
        if (!preamble_.row_count) frames_.note_blocks(lines_);
        const Eigen::Map<const Eigen::MatrixXd> values(values_.data(), std::ssize(columns_),
                                                       std::ssize(lines_));
        return {values, lines_, frames_.warning()};
    }

private:
    /// A row 0,1,2,... is surely a header only above row labels, and data only among whole numbers.
    void reject_doubtful_column_numbers() const {
        const Row& top = preamble_.rows.empty() ? first_row_ : preamble_.rows.front();
        const auto is_whole = [](double value) { return value == std::floor(value); };
        const bool doubtful = preamble_.rows.empty()
                                  ? top.separator != ' ' && !std::ranges::all_of(values_, is_whole)
                                  : top.cells[0].empty() && first_row_.cells[0].empty();
        if (!doubtful || top.is_comment || !numbers_its_columns(top)) return;
        throw InputError(top.line, in_quotes(top.text),
                         " may be column numbers or a point; delete the line, or put a header above it");
    }

    [[nodiscard]] bool has_counted_rows() const {
        return preamble_.row_count &&
               std::cmp_equal(parse_count(preamble_.row_count->cells[0]), lines_.size());
    }

    /// In joined files, a comment between the rows may be the header of the next part.
    void check_later_comment(const Row& comment) {
        const Header header = as_header(comment, first_row_);
        if (header.fit == Header::Fit::none || header.is_prose || !names_columns(header, columns_)) return;
        if (options_.names.empty() &&
            under_header(header, first_row_, columns_, options_).positions != layout_.positions) {
            throw InputError(comment.line, "this header puts the columns in another order than the rows ",
                             "above; use one order throughout");
        }
        frames_.warn(comment.line, "a header follows rows of numbers");
    }

    void check_label(const Row& row) const {
        if (layout_.short_header && !starts_with_row_label(row, lines_.size() + 1, *layout_.short_header)) {
            throw InputError(row.line, "the row has one value more than the header has names, and ",
                             in_quotes(row.cells[0]), " may not be a row label; name every column with ",
                             options_.names_option);
        }
    }

    void add_values(const Row& row, const Layout& layout) {
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const std::string_view cell = row.cells[layout.positions[i]];
            const std::optional<Number> number = parse_number(cell);
            if (!number || !std::isfinite(number->value)) {
                throw InputError(row.line, in_quotes(cell), " in column ", columns_[i].names[0], " ",
                                 why_not_a_number(cell));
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
            const bool as_wide = lines_.empty() || words.width() == split_at_blanks(first_row_).width();
            if (as_wide && words.width() == columns_.size()) {
                if (!word_layout_) word_layout_ = find_layout(preamble_, words, columns_, options_);
                if (word_layout_->fits(words)) {
                    add_values(words, *word_layout_);
                    return;
                }
            }
        }
        throw InputError(row.line, describe_misfit(row));
    }

    [[nodiscard]] std::string describe_misfit(const Row& row) const {
        if (!may_be_data(row, columns_.size(), false)) {
            return row.quoted() + " is not a row of numbers; put # before a comment";
        }
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const std::size_t position = layout_.positions[i];
            if (position < row.cells.size() && row.cells[position].empty()) {
                return "column " + columns_[i].names[0] + " is empty";
            }
        }
        const std::size_t found = filled_positions(row.cells).size();
        std::string cause = "expected ";
        const std::string source = options_.names.empty() ? "the header" : options_.names_option;
        cause += layout_.skips_cells || !options_.names.empty()
                     ? std::to_string(layout_.names.size()) + " values, as in " + source + ","
                     : std::to_string(columns_.size()) + " values (" + list_names(columns_) + ")";
        cause += " but found " + std::to_string(found) + " in " + row.quoted();
        if (lines_.empty() && !std::ranges::all_of(row.cells, is_value)) {
            cause += "; if this is a title, put # before it";
        } else if (found > columns_.size() && row.separator == ',') {
            cause += "; in this row every comma starts a new column";
        }
        if (lines_.empty() && found > columns_.size()) {
            cause += "; to skip columns, name every column with " + options_.names_option;
        }
        return cause;
    }

    const Preamble& preamble_;
    const Columns& columns_;
    const ReadOptions& options_;
    DecimalMarks marks_;
    Row first_row_;
    Layout layout_;
    std::optional<Layout> word_layout_;
    FrameSigns frames_;
    std::vector<double> values_;
    std::vector<std::size_t> lines_;
};

/// Reads `columns` from a file's bytes, or throws InputError.
inline Table read_table(std::string_view bytes, const Columns& columns, const ReadOptions& options = {}) {
    const std::string text = decode_text(bytes);
    const Lines start(text);
    std::optional<Preamble> preamble = read_lammps_preamble(start);
    if (!preamble) preamble = read_xyz_preamble(start, columns, options);
    if (!preamble) preamble = read_table_preamble(start, columns, options);

    TableBuilder builder(*preamble, columns, options);
    Lines lines = preamble->rest;
    while (std::optional<Row> row = lines.next()) builder.add(std::move(*row));
    return builder.finish();
}

}  // namespace table
