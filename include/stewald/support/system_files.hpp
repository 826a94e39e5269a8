#pragma once

// Reads the text files of /proc and /sys. A file that is absent reads as empty.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <string_view>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

STEWALD_SETUP inline std::string contents_of(const std::string& path) {
    const auto close = [](std::FILE* file) { std::fclose(file); };
    const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "r"));
    std::string contents;
    if (!file) return contents;
    char bytes[4096];
    while (const std::size_t count = std::fread(bytes, 1, sizeof bytes, file.get()))
        contents.append(bytes, count);
    return contents;
}

/// The whole number in position `field` of `words`, or `otherwise`.
STEWALD_SETUP inline double number_in(std::string words, int field, double otherwise) {
    char* rest = words.data();
    for (int i = 0;; ++i) {
        const char* start = rest;
        const auto value = static_cast<double>(std::strtoull(start, &rest, 10));
        if (rest == start) return otherwise;
        if (i == field) return value;
    }
}

/// Removes from `rest` all up to and including the first separator, and returns what came before it.
inline std::string_view take_until(char separator, std::string_view& rest) {
    const std::string_view piece = rest.substr(0, rest.find(separator));
    rest.remove_prefix(std::min(piece.size() + 1, rest.size()));
    return piece;
}

/// The number on the line "name number", or `otherwise`.
STEWALD_SETUP inline double named_number(std::string_view lines, std::string_view name, double otherwise) {
    while (!lines.empty()) {
        std::string_view line = take_until('\n', lines);
        if (take_until(' ', line) == name) return number_in(std::string(line), 0, otherwise);
    }
    return otherwise;
}

}  // namespace stewald::detail
