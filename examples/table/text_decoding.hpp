#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "input_error.hpp"

namespace table {
struct Encoding {
    std::size_t unit_bytes = 1;
    bool big_endian = false;
};

inline void reject_binary_formats(std::string_view bytes) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 6> signatures{{
        {"PK\x03\x04", "a workbook or zip archive; save the sheet as CSV"},
        {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
        {"\x93NUMPY", "a binary NumPy array; write it with numpy.savetxt"},
        {"MATLAB 5.0 MAT-file", "a MAT-file; write it with writematrix or save -ascii -double"},
        {"MATLAB 7.3 MAT-file", "a MAT-file; write it with writematrix or save -ascii -double"},
        {"\x1F\x8B", "compressed with gzip; unpack it first"},
    }};
    for (const auto& [signature, advice] : signatures) {
        if (bytes.starts_with(signature)) throw InputError("the file is " + std::string(advice));
    }
}

inline Encoding detect_encoding(std::string_view bytes) {
    using namespace std::string_view_literals;
    if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {4, false};
    if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {4, true};
    if (bytes.starts_with("\xFF\xFE")) return {2, false};
    if (bytes.starts_with("\xFE\xFF")) return {2, true};

    // A table is mostly ASCII, so UTF-16 without a mark has a zero in most high bytes and few low ones.
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < bytes.size(); ++i) zeros[i % 2] += bytes[i] == '\0' ? 1U : 0U;
    const auto [fewer, more] = std::minmax(zeros[0], zeros[1]);
    if (4 * more > bytes.size() && 16 * fewer < more) return {2, zeros[0] > zeros[1]};
    return {};
}

/// Removes one code unit from the front of `bytes`.
inline char32_t take_unit(std::string_view& bytes, Encoding encoding) {
    if (bytes.size() < encoding.unit_bytes) throw InputError("the file ends in the middle of a character");
    char32_t unit = 0;
    for (std::size_t i = 0; i < encoding.unit_bytes; ++i) {
        const std::size_t index = encoding.big_endian ? i : encoding.unit_bytes - 1 - i;
        unit = (unit << 8U) | static_cast<unsigned char>(bytes[index]);
    }
    bytes.remove_prefix(encoding.unit_bytes);
    return unit;
}

/// Removes one UTF-8 character. A byte that starts none is taken as Latin-1: the true code page does not
/// matter, because all of them spell numbers in ASCII.
inline char32_t take_utf8(std::string_view& bytes) {
    const char32_t lead = take_unit(bytes, {});
    if (lead < 0xC2 || lead > 0xF4) return lead;
    const std::size_t tail = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    if (bytes.size() < tail) return lead;
    char32_t code = lead & (0x3FU >> tail);
    for (const char byte : bytes.substr(0, tail)) {
        const char32_t bits = static_cast<unsigned char>(byte);
        if ((bits & 0xC0U) != 0x80U) return lead;
        code = (code << 6U) | (bits & 0x3FU);
    }
    bytes.remove_prefix(tail);
    return code;
}

inline void append_utf8(std::string& text, char32_t code) {
    const auto append = [&text](char32_t byte) { text += static_cast<char>(byte); };
    // Characters past 16 bits can only be prose, so a replacement mark serves for them.
    if (code > 0xFFFF || (code >= 0xD800 && code <= 0xDFFF)) code = 0xFFFD;
    if (code < 0x80) return append(code);
    if (code >= 0x800) append(0xE0U | (code >> 12U));
    append((code < 0x800 ? 0xC0U : 0x80U) | ((code >> 6U) & 0x3FU));
    append(0x80U | (code & 0x3FU));
}

/// Byte-order marks, also those inside joined files; zero-width and direction marks; DOS's end of file.
inline bool is_invisible(char32_t code) {
    return code == 0xFEFF || (code >= 0x200B && code <= 0x200F) || code == 0x1A;
}

inline char32_t plain_form(char32_t code) {
    if (code >= 0xFF01 && code <= 0xFF5E) return code - 0xFEE0;  // full-width ASCII
    if (code == 0x2212) return '-';
    if (code == 0x201C || code == 0x201D) return '"';
    if (code == '\f' || code == 0xA0 || code == 0x202F || (code >= 0x2000 && code <= 0x200A)) return ' ';
    return code;
}

/// Turns a file's bytes into UTF-8 with '\n' line ends and plain spaces, quotes and minus signs.
inline std::string decode_text(std::string_view bytes) {
    reject_binary_formats(bytes);
    const Encoding encoding = detect_encoding(bytes);
    std::string text;
    text.reserve(bytes.size() / encoding.unit_bytes);
    bool after_return = false;
    while (!bytes.empty()) {
        const char32_t code = encoding.unit_bytes == 1 ? take_utf8(bytes) : take_unit(bytes, encoding);
        if (code == 0) {
            const auto line = static_cast<std::size_t>(std::ranges::count(text, '\n')) + 1;
            throw InputError(line, "a zero byte; the file is binary or mixes encodings");
        }
        if (code == '\r') {
            text += '\n';
        } else if (!(code == '\n' && after_return) && !is_invisible(code)) {
            append_utf8(text, plain_form(code));
        }
        after_return = code == '\r';
    }
    return text;
}

}  // namespace table
