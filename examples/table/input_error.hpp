#pragma once

#include <cstddef>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace table {

/// A fault in a file's contents. The message leaves out the file's name, which the caller knows.
class InputError : public std::runtime_error {
public:
    explicit InputError(const std::string& cause) : std::runtime_error(cause) {}

    /// The parts are text or whole numbers.
    template <class... Parts>
    InputError(std::size_t line, const Parts&... parts)
        : std::runtime_error(((std::ostringstream() << "line " << line << ": ") << ... << parts).str()) {}
};

/// Quotes text for a message, shortened so that a runaway line does not fill the terminal.
inline std::string in_quotes(std::string_view text) {
    constexpr std::size_t longest = 60;
    return '\'' + std::string(text.substr(0, longest)) + (text.size() > longest ? "...'" : "'");
}

}  // namespace table
