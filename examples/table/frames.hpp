#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "characters.hpp"
#include "input_error.hpp"
#include "names.hpp"
#include "numbers.hpp"
#include "rows.hpp"

namespace table {

inline InputError second_frame(const Row& row) {
    return {row.line, "a second frame starts here, with ", row.quoted(), "; give each frame its own file"};
}

/// Collects the signs that a file holds several frames. Most also occur in one set of points, such as two
/// bodies or the rows of a grid, so they only give a warning.
class FrameSigns {
public:
    void warn(std::size_t line, const std::string& sign) {
        if (!warning_.empty()) return;
        warning_ = "line " + std::to_string(line) + ": " + sign +
                   ", so the file may hold several frames; all its rows are taken together";
    }

    void note_blank(std::size_t line) { blanks_.push_back(line); }

    /// Whether a line below the first row is a heading from above it, as in joined files. One that differs
    /// only in its numbers, as "# t = 1" does from "# t = 0", is a sign too.
    bool repeats_heading(const Row& row, const std::vector<Row>& headings) {
        for (const Row& heading : headings) {
            if (heading.is_comment != row.is_comment) continue;
            const bool same = !row.is_comment && heading.cells == row.cells;
            if (same || has_same_wording(row, heading)) warn(row.line, "the header or title repeats");
            if (same) return true;
        }
        return false;
    }

    void note_point(const Row& row, const Row& first_row, const Names& names) {
        for (std::size_t i = 0; i < std::min(names.size(), first_row.cells.size()); ++i) {
            if (names[i] == "T") temperatures_.push_back(row.cells[i]);
            if (contains(clocks, names[i]) && row.cells[i] != first_row.cells[i])
                warn(row.line, "column " + names[i] + " changes");
        }
    }

    /// Call after the last row, with the line of each. Frames tend to be blocks of one length.
    void note_blocks(const std::vector<std::size_t>& lines) {
        const auto warn_of_equal_blocks = [&](const std::string& cause, auto starts_block) {
            std::size_t start = 0;
            std::size_t length_before = 0;
            for (std::size_t i = 1; i <= lines.size(); ++i) {
                if (i < lines.size() && !starts_block(i)) continue;
                if (i - start == length_before && length_before > 1)
                    warn(lines[start], cause + " blocks of " + std::to_string(length_before) + " rows");
                length_before = i - start;
                start = i;
            }
        };
        std::size_t spacing = lines.back();  // 2 in a double-spaced file
        for (std::size_t i = 1; i < lines.size(); ++i) spacing = std::min(spacing, lines[i] - lines[i - 1]);
        warn_of_equal_blocks("blank lines or comments set off",
                             [&](std::size_t i) { return lines[i] - lines[i - 1] > spacing; });
        if (temperatures_.size() == lines.size())
            warn_of_equal_blocks("column T changes in",
                                 [&](std::size_t i) { return temperatures_[i] != temperatures_[i - 1]; });
        // One blank line may be a slip. More may part frames that gain or lose points.
        if (spacing == 1 && blanks_.size() > 1 && blanks_[1] < lines.back())
            warn(blanks_[0], "several blank lines lie between the rows");
    }

    [[nodiscard]] const std::string& warning() const { return warning_; }

private:
    static Names words_of(const Row& row) {
        std::string text(row.text);
        std::ranges::replace_if(text, [](char c) { return is_one_of(c, "=:,;"); }, ' ');
        const auto words = split_cells(text, ' ');
        return {words.begin(), words.end()};
    }

    /// Throws if the two lines give different times.
    static bool has_same_wording(const Row& row, const Row& heading) {
        if (parse_number(row.cells[0]) || std::ranges::none_of(row.text, is_letter)) return false;
        const Names before = words_of(heading);
        const Names now = words_of(row);
        const auto alike = [](const auto& a, const auto& b) {
            return a == b || (parse_number(a) && parse_number(b));
        };
        if (!std::ranges::equal(before, now, alike)) return false;
        for (std::size_t i = 1; i < now.size(); ++i) {
            if (contains(clocks, bare_name(now[i - 1])) && now[i] != before[i]) throw second_frame(row);
        }
        return true;
    }

    static inline const Names clocks{"frame", "step", "t", "time", "timestep"};
    std::string warning_;
    std::vector<std::size_t> blanks_;
    std::vector<std::string_view> temperatures_;  ///< column T, which is a time only if it marks blocks
};

}  // namespace table
