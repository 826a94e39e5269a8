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
#include "header.hpp"
#include "input_error.hpp"
#include "layout.hpp"
#include "names.hpp"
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

namespace detail {

/// Takes the rows below a file's preamble in order.
class TableBuilder {
public:
    TableBuilder(Preamble preamble, Columns columns, const ReadOptions& options)
        : preamble_(std::move(preamble)),
          columns_(std::move(columns)),
          options_(options),
          marks_(options.decimal_comma) {}

    void add(const Row& row) {
        if (row.is_comment) {
            if (!lines_.empty()) check_later_comment(row);
            return;
        }
        reject_second_frame(row);
        if (lines_.empty()) {
            first_row_ = row;
            layout_ = find_layout(preamble_, row, columns_, options_);
        } else if (repeats_preamble(row)) {
            warn_of_frames(row, "the header or title repeats");
            return;
        }
        if (layout_.fits(row)) {
            check_label_and_time(row);
            add_values(row, layout_);
        } else {
            add_irregular(row);
        }
    }

    [[nodiscard]] Table finish() const {
        if (lines_.empty()) throw InputError("no rows of numbers; expected " + list_names(columns_));
        marks_.require_certainty();
        if (const auto& count = preamble_.row_count; count && !has_counted_rows()) {
            throw InputError(count->line, in_quotes(trim(count->text)) +
                                              " is neither a full row nor the number of rows, which is " +
                                              std::to_string(lines_.size()));
        }
        if (const Row* row = doubtful_column_numbers()) {
            throw InputError(
                row->line,
                in_quotes(row->text) +
                    " may be column numbers or a point; delete the line, or put a header above it");
        }
        const Eigen::Map<const Eigen::MatrixXd> values(values_.data(),
                                                       static_cast<Eigen::Index>(columns_.size()),
                                                       static_cast<Eigen::Index>(lines_.size()));
        return {values, lines_, warning_};
    }

private:
    /// A row 0,1,2,... is surely a header only above row labels, and data only among whole numbers.
    [[nodiscard]] const Row* doubtful_column_numbers() const {
        if (!preamble_.rows.empty()) {
            const Row& top = preamble_.rows.front();
            const bool lacks_labels = top.cells[0].empty() && first_row_.cells[0].empty();
            return !top.is_comment && numbers_its_columns(top) && lacks_labels ? &top : nullptr;
        }
        const auto is_whole = [](double value) { return value == std::floor(value); };
        const bool doubtful = first_row_.separator != ' ' && numbers_its_columns(first_row_) &&
                              !std::all_of(values_.begin(), values_.end(), is_whole);
        return doubtful ? &first_row_ : nullptr;
    }

    [[nodiscard]] bool has_counted_rows() const {
        const auto count = preamble_.row_count ? parse_number(preamble_.row_count->cells[0]) : std::nullopt;
        return count && count->value == static_cast<double>(lines_.size());
    }

    /// Joined files repeat their title and header.
    [[nodiscard]] bool repeats_preamble(const Row& row) const {
        return std::any_of(preamble_.rows.begin(), preamble_.rows.end(), [&row](const Row& above) {
            return !above.is_comment && above.cells == row.cells;
        });
    }

    void reject_second_frame(const Row& row) const {
        if ((preamble_.declared_header && is_lammps_item(row)) ||
            (has_counted_rows() && is_row_count(row, options_))) {
            throw InputError(
                row.line,
                "a second frame starts here; the file holds several frames, so give each its own file");
        }
    }

    /// These signs of frames also occur in one set of points, so they do not stop the program.
    void warn_of_frames(const Row& row, const std::string& sign) {
        if (!warning_.empty()) return;
        warning_ = "line " + std::to_string(row.line) + ": " + sign +
                   ", so the file may hold several frames; all its rows are taken together";
    }

    /// In joined files, a comment between the rows may be the header of the next part.
    void check_later_comment(const Row& comment) {
        const Header header = as_header(comment, first_row_);
        if (header.fit == Header::Fit::none || header.is_prose || !names_columns(header, columns_)) return;
        if (options_.names.empty() &&
            under_header(header, first_row_, columns_, options_).positions != layout_.positions) {
            throw InputError(comment.line,
                             "this header puts the columns in another order than the rows above; use one "
                             "order throughout");
        }
        warn_of_frames(comment, "a header follows rows of numbers");
    }

    void check_label_and_time(const Row& row) {
        if (layout_.short_header && !starts_with_row_label(row, lines_.size() + 1, *layout_.short_header)) {
            throw InputError(row.line, "the row has one value more than the header has names, and " +
                                           in_quotes(row.cells[0]) +
                                           " may not be a row label; name every column with " +
                                           options_.names_option);
        }
        static const Names clocks{"frame", "step", "t", "time", "timestep"};
        for (std::size_t i = 0; i < std::min(layout_.names.size(), first_row_.cells.size()); ++i) {
            if (contains(clocks, layout_.names[i]) && row.cells[i] != first_row_.cells[i]) {
                warn_of_frames(row, "column " + layout_.names[i] + " changes");
            }
        }
    }

    void add_values(const Row& row, const Layout& layout) {
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const std::string_view cell = row.cells[layout.positions[i]];
            const std::optional<Number> number = parse_number(cell);
            if (!number || !std::isfinite(number->value)) {
                throw InputError(row.line, in_quotes(cell) + " in column " + columns_[i].names[0] + " " +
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
            return in_quotes(trim(row.text)) + " is not a row of numbers; put # before a comment";
        }
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            const std::size_t position = layout_.positions[i];
            if (position < row.cells.size() && row.cells[position].empty()) {
                return "column " + columns_[i].names[0] + " is empty";
            }
        }
        const std::size_t found = row.filled_positions().size();
        std::string cause = "expected ";
        const std::string source = options_.names.empty() ? "the header" : options_.names_option;
        cause += layout_.skips_cells || !options_.names.empty()
                     ? std::to_string(layout_.names.size()) + " values, as in " + source + ","
                     : std::to_string(columns_.size()) + " values (" + list_names(columns_) + ")";
        cause += " but found " + std::to_string(found) + " in " + in_quotes(trim(row.text));
        if (lines_.empty() && !std::all_of(row.cells.begin(), row.cells.end(), is_value)) {
            cause += "; if this is a title, put # before it";
        } else if (found > columns_.size() && row.separator == ',') {
            cause += "; in this row every comma starts a new column";
        }
        if (lines_.empty() && found > columns_.size()) {
            cause += "; to skip columns, name every column with " + options_.names_option;
        }
        return cause;
    }

    Preamble preamble_;
    Columns columns_;
    ReadOptions options_;
    DecimalMarks marks_;
    Row first_row_;
    Layout layout_;
    std::optional<Layout> word_layout_;
    std::string warning_;
    std::vector<double> values_;
    std::vector<std::size_t> lines_;
};

}  // namespace detail

/// Reads `columns` from a file's bytes, or throws InputError.
inline Table read_table(std::string_view bytes, const Columns& columns, const ReadOptions& options = {}) {
    const std::string text = decode_text(bytes);
    const Lines start(text);
    std::optional<Preamble> preamble = read_lammps_preamble(start);
    if (!preamble) preamble = read_xyz_preamble(start, columns);
    const bool is_dump = preamble.has_value();
    if (!preamble) preamble = read_table_preamble(start, columns, options);

    detail::TableBuilder builder(*preamble, columns, options);
    Lines lines = preamble->rest;
    while (const std::optional<Row> row = lines.next_filled())
        builder.add(is_dump ? split_at_blanks(*row) : *row);
    return builder.finish();
}

}  // namespace table
