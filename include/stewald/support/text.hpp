#pragma once

#include <locale>
#include <sstream>
#include <string>

namespace stewald::detail {

/// The parts as a stream prints them, whatever the host's locale.
template <class... Parts>
[[gnu::cold, gnu::noinline]] std::string text(Parts... parts) {
    std::ostringstream out;
    out.imbue(std::locale::classic());
    (out << ... << parts);
    return out.str();
}

}  // namespace stewald::detail
