#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "characters.hpp"
#include "input_error.hpp"
#include "numbers.hpp"

namespace table {

/// The indices of the cells or names that hold something.
inline std::vector<std::size_t> filled_positions(const auto& cells) {
    std::vector<std::size_t> positions;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        if (!cells[i].empty()) positions.push_back(i);
    }
    return positions;
}

/// One line cut into cells. The views point into the line's text.
struct Row {
    std::size_t line = 0;
    std::string_view text;  ///< without comment marks and trailing comment
    bool is_comment = false;
    char separator = ' ';
    std::vector<std::string_view> cells;

    [[nodiscard]] std::string quoted() const { return in_quotes(trim(text)); }

    /// The number of cells up to the last one that holds something.
    [[nodiscard]] std::size_t width() const {
        std::size_t count = cells.size();
        while (count > 0 && cells[count - 1].empty()) --count;
        return count;
    }
};

/// The first index outside double quotes that passes `test`, or the text's size.
template <class Test>
std::size_t find_unquoted(std::string_view text, Test test) {
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '"') quoted = !quoted;
        if (!quoted && test(i)) return i;
    }
    return text.size();
}

inline bool starts_comment(std::string_view text) {
    if (!text.starts_with('#')) {
        return text.starts_with('%') || text.starts_with('!') || text.starts_with("//");
    }
    // A spreadsheet's #N/A or #### in the first column must not turn its row into a comment.
    const std::string_view cell = text.substr(0, text.find_first_of(",;\t "));
    const std::string_view rest = text.substr(cell.size());
    const bool value_follows = rest.size() > 1 && rest[0] != ' ' && is_one_of(rest[1], "0123456789-#");
    return !is_spreadsheet_error(cell) && !(cell.size() > 1 && is_overflow_filler(cell) && value_follows);
}

inline std::string_view without_trailing_comment(std::string_view text) {
    const std::size_t end = find_unquoted(text, [text](std::size_t i) {
        if (i == 0 || !is_blank(text[i - 1]) || !starts_comment(text.substr(i))) return false;
        // With no word after it, % is a percent sign, and dropping it would change the value.
        const std::string_view after = trim(text.substr(i + 1));
        return text[i] != '%' || (!after.empty() && !is_one_of(after[0], ",;"));
    });
    return text.substr(0, end);
}

inline char detect_separator(std::string_view text) {
    const auto any_unquoted = [text](auto test) { return find_unquoted(text, test) < text.size(); };
    for (const char separator : {';', '|'}) {
        if (any_unquoted([&](std::size_t i) { return text[i] == separator; })) return separator;
    }
    const auto is_comma = [text](std::size_t i) { return text[i] == ','; };
    const auto is_inner_tab = [text](std::size_t i) {
        return text[i] == '\t' && i > 0 && text[i - 1] != ',' && !trim(text.substr(i)).empty() &&
               !trim(text.substr(0, i)).empty();
    };
    if (any_unquoted(is_inner_tab)) return '\t';
    if (!any_unquoted(is_comma)) return ' ';

    // In "1,5 2,5" the commas mark decimals: each lies between digits, and no word has two.
    const bool has_words = trim(text).find(' ') != std::string_view::npos;
    const bool comma_separates = any_unquoted([&](std::size_t i) {
        if (!is_comma(i)) return false;
        if (i == 0 || i + 1 == text.size() || !is_digit(text[i - 1]) || !is_digit(text[i + 1])) return true;
        return text.find(',', i + 1) < text.find(' ', i + 1);
    });
    return has_words && !comma_separates ? ' ' : ',';
}

inline std::string_view unquote(std::string_view cell) {
    cell = trim(cell);
    if (cell.starts_with("=\"")) cell.remove_prefix(1);
    const bool quoted = cell.size() > 1 && is_one_of(cell.front(), "\"'") && cell.back() == cell.front();
    return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

inline std::vector<std::string_view> split_cells(std::string_view text, char separator) {
    std::vector<std::string_view> cells;
    while (true) {
        if (separator == ' ') text = trim(text);
        const std::size_t end = find_unquoted(
            text, [&](std::size_t i) { return separator == ' ' ? is_blank(text[i]) : text[i] == separator; });
        cells.push_back(unquote(text.substr(0, end)));
        if (end == text.size()) return cells;
        text.remove_prefix(end + 1);
    }
}

/// Each line shows its own separator, so a header need not use the one of the data.
inline Row split_row(std::string_view text, std::size_t line) {
    Row row;
    row.line = line;
    row.is_comment = starts_comment(trim(text));
    if (row.is_comment) text.remove_prefix(std::min(text.find_first_not_of("#%!/ \t"), text.size()));
    row.text = without_trailing_comment(text);
    row.separator = detect_separator(row.text);
    row.cells = split_cells(row.text, row.separator);
    // A spreadsheet puts quotes round a comment that holds its separator.
    if (trim(text).starts_with("\"#") && row.width() == 1 && starts_comment(row.cells[0])) {
        row.is_comment = true;
    }
    return row;
}

/// The same line with every run of tabs and spaces as one separator, for text aligned by hand.
inline Row split_at_blanks(Row row) {
    row.separator = ' ';
    row.cells = split_cells(row.text, ' ');
    return row;
}

/// A place in a text, from which its rows are taken in turn. A copy looks ahead.
class Lines {
public:
    explicit Lines(std::string_view text) : rest_(text) {}

    std::optional<Row> next() {
        if (rest_.empty()) return std::nullopt;
        const std::string_view text = rest_.substr(0, rest_.find('\n'));
        rest_.remove_prefix(std::min(text.size() + 1, rest_.size()));
        return split_row(text, ++line_);
    }

    std::optional<Row> next_filled() {
        std::optional<Row> row = next();
        while (row && row->width() == 0) row = next();
        return row;
    }

private:
    std::string_view rest_;
    std::size_t line_ = 0;
};

/// The first cells of the rows with `width` cells if all are whole numbers, as labels are; else none.
inline std::vector<std::string_view> whole_first_cells(Lines lines, std::size_t width) {
    std::vector<std::string_view> cells;
    while (const std::optional<Row> row = lines.next_filled()) {
        const Row words = split_at_blanks(*row);
        if (!words.is_comment && words.width() == width) cells.push_back(words.cells[0]);
    }
    if (!std::ranges::all_of(cells, is_whole_number)) cells.clear();
    return cells;
}

}  // namespace table
