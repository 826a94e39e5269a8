#pragma once

#include <Eigen/Core>
#include <array>
#include <charconv>
#include <ostream>
#include <string>

namespace table {

/// The shortest text that reads back as the same double, whatever the locale.
inline std::string format_number(double value) {
    std::array<char, 32> buffer{};
    return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

inline void write_vector(std::ostream& out, const Eigen::Vector3d& vector, char separator) {
    out << format_number(vector.x()) << separator << format_number(vector.y()) << separator
        << format_number(vector.z());
}

}  // namespace table
