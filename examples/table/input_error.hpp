#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

namespace table {

/// A fault in a file's contents. The message leaves out the file's name, which the caller knows.
class InputError : public std::runtime_error {
public:
    explicit InputError(const std::string& cause) : std::runtime_error(cause) {}
    InputError(std::size_t line, const std::string& cause)
        : std::runtime_error("line " + std::to_string(line) + ": " + cause) {}
};

/// Quotes text for a message, shortened so that a runaway line does not fill the terminal.
inline std::string in_quotes(std::string_view text) {
    constexpr std::size_t longest = 60;
    return '\'' + std::string(text.substr(0, longest)) + (text.size() > longest ? "...'" : "'");
}

}  // namespace table
