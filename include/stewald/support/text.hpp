#pragma once

#include <concepts>
#include <initializer_list>
#include <locale>
#include <sstream>
#include <string>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// A string or a number in a message. It refers to the string and does not copy it.
class TextPiece {
public:
    TextPiece(const char* words) : words_(words) {}
    TextPiece(const std::string& words) : words_(words.c_str()) {}
    TextPiece(double number) : number_(number) {}
    TextPiece(std::integral auto whole) : whole_(static_cast<long long>(whole)), is_whole_(true) {}

    /// Numbers do not depend on the host's locale. std::to_chars of a double would need macOS 13.3.
    STEWALD_SETUP void append_to(std::string& line) const {
        if (words_ != nullptr) {
            line.append(words_);
        } else if (is_whole_) {
            line.append(std::to_string(whole_));
        } else {
            std::ostringstream digits;
            digits.imbue(std::locale::classic());
            digits << number_;
            line.append(digits.str());
        }
    }

private:
    const char* words_ = nullptr;
    double number_ = 0;
    long long whole_ = 0;
    bool is_whole_ = false;
};

using TextPieces = std::initializer_list<TextPiece>;

STEWALD_SETUP inline std::string text(TextPieces pieces) {
    std::string line;
    for (const TextPiece& piece : pieces) piece.append_to(line);
    return line;
}

/// Throws an Exception whose message names the library.
template <class Exception>
[[noreturn]] STEWALD_SETUP void fail(TextPieces message) {
    throw Exception(text({"stewald: ", text(message)}));
}

}  // namespace stewald::detail
