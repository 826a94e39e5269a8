#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>

#include "characters.hpp"
#include "input_error.hpp"

namespace table {

struct Number {
    double value = 0;
    char decimal_mark = '\0';     ///< '.', ',' or none
    bool may_be_grouped = false;  ///< as in 1,234, whose mark could also set off thousands
};

inline std::optional<Number> parse_ungrouped(std::string_view text) {
    const auto take = [&text](std::string_view set, std::size_t most) {
        const std::string_view taken = text.substr(0, std::min(text.find_first_not_of(set), most));
        text.remove_prefix(taken.size());
        return taken;
    };
    const auto take_digits = [&] { return take("0123456789", text.size()); };
    const std::string_view sign = take("+-", 1);
    const std::string_view whole = take_digits();
    const std::string_view mark = take(".,", 1);
    const std::string_view fraction = take_digits();
    if (whole.empty() && fraction.empty()) return std::nullopt;

    Number number;
    number.decimal_mark = mark.empty() ? '\0' : mark[0];
    number.may_be_grouped =
        text.empty() && fraction.size() == 3 && !whole.empty() && whole.size() <= 3 && whole[0] != '0';
    std::string spelling(sign);
    spelling.append(whole).append(".").append(fraction);
    if (!text.empty()) {
        const bool has_letter = !take("eEdDqQ", 1).empty();
        const std::string_view exponent_sign = take("+-", 1);
        const std::string_view exponent = take_digits();
        // Fortran drops the letter to make room for a third digit: 0.15-100.
        const bool letter_dropped = !fraction.empty() && exponent.size() == 3 && exponent[0] != '0';
        if (!text.empty() || exponent.empty() || !(has_letter || letter_dropped)) return std::nullopt;
        spelling.append("e").append(exponent_sign).append(exponent);
    }
    number.value = std::strtod(spelling.c_str(), nullptr);
    return number;
}

/// Takes the thousands separators out of 1,250.5, 1.250,5 or 1 250,5, where the second mark proves what
/// the first one is. Gives an empty string for any other text.
inline std::string without_grouping(std::string_view text) {
    const std::size_t mark = text.find_last_of(".,");
    if (mark == std::string_view::npos || mark < 5) return {};
    const char separator = text[mark - 4];
    if (!is_one_of(separator, ".,' ") || separator == text[mark]) return {};

    std::string plain(text);
    std::size_t end = mark;
    for (; end > 4 && text[end - 4] == separator; end -= 4) plain.erase(end - 4, 1);
    const std::size_t begin = is_one_of(text[0], "+-") ? 1 : 0;
    return end > begin && end - begin <= 3 && text[begin] != '0' ? plain : std::string();
}

/// Reads all of `text` as a decimal number with either mark and a C or Fortran exponent.
inline std::optional<Number> parse_number(std::string_view text) {
    if (const auto number = parse_ungrouped(text)) return number;
    return parse_ungrouped(without_grouping(text));
}

/// The value of a run of digits, or -1.
inline int parse_count(std::string_view text) {
    int count = -1;
    if (is_whole_number(text)) std::from_chars(text.data(), text.data() + text.size(), count);
    return count;
}

inline bool is_non_finite(std::string_view cell) {
    if (!cell.empty() && is_one_of(cell[0], "+-")) cell.remove_prefix(1);
    const std::string word = lower_case(cell);
    return word == "nan" || word == "inf" || word == "infinity" || word.starts_with("nan(") ||
           word.starts_with("1.#");
}

/// #N/A, #DIV/0!, #NAME? and their translations.
inline bool is_spreadsheet_error(std::string_view cell) {
    if (cell.size() < 3 || cell[0] != '#' || !is_upper(cell[1])) return false;
    return cell == "#NV" || (cell.size() == 4 && cell.starts_with("#N/")) || is_one_of(cell.back(), "!?");
}

inline bool is_missing_value(std::string_view cell) {
    constexpr std::array<std::string_view, 5> words{"na", "n/a", "null", "none", "missing"};
    return is_spreadsheet_error(cell) || std::ranges::count(words, lower_case(cell)) > 0;
}

/// What Fortran and spreadsheets write when a value does not fit its field.
inline bool is_overflow_filler(std::string_view cell) {
    return !cell.empty() && cell.find_first_not_of("*#") == std::string_view::npos;
}

/// Completes a sentence about a cell that holds no finite number.
inline std::string why_not_a_number(std::string_view cell) {
    if (is_non_finite(cell) || parse_number(cell)) return "is not finite";
    if (is_missing_value(cell)) return "marks a missing value";
    if (is_overflow_filler(cell)) return "stands for a value too wide for its field; write it wider";
    if (std::ranges::any_of(cell, is_digit) &&
        cell.find_first_not_of("0123456789.,' ", is_one_of(cell[0], "+-") ? 1 : 0) ==
            std::string_view::npos) {
        return "is not a number; write it without thousands separators";
    }
    return "is not a number";
}

/// Holds a file to one decimal mark, since a mixture means that one of the two sets off thousands.
class DecimalMarks {
public:
    explicit DecimalMarks(bool comma_declared) : comma_is_certain_(comma_declared) {}

    void note(const Number& number, std::string_view cell, std::size_t line) {
        if (number.decimal_mark == '\0') return;
        const bool is_comma = number.decimal_mark == ',';
        if (first_.line == 0) first_ = {cell, line, number.decimal_mark};
        if (number.decimal_mark != first_.mark) {
            throw InputError(line, in_quotes(cell), " and ", in_quotes(first_.cell), " on line ", first_.line,
                             " differ in their marks; use one decimal mark and no thousands separators");
        }
        if (!is_comma && comma_is_certain_) {
            throw InputError(line, in_quotes(cell), " has a point, but --decimal-comma was given");
        }
        if (is_comma && !number.may_be_grouped) comma_is_certain_ = true;
    }

    /// Call after the last number: any one of them, such as 0,5, can settle what the commas mean.
    void require_certainty() const {
        if (first_.mark != ',' || comma_is_certain_) return;
        throw InputError(first_.line, "the comma in ", in_quotes(first_.cell),
                         " may mark decimals or thousands; pass --decimal-comma, or write "
                         "the file without thousands separators");
    }

private:
    struct Sighting {
        std::string_view cell;
        std::size_t line = 0;
        char mark = '\0';
    } first_;
    bool comma_is_certain_;
};

}  // namespace table
