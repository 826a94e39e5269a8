#pragma once

#include <Eigen/Core>
#include <array>
#include <charconv>
#include <string>

namespace table {

/// The shortest text that reads back as the same double, whatever the locale.
inline std::string format_number(double value) {
    std::array<char, 32> buffer{};
    return {buffer.data(), std::to_chars(buffer.data(), buffer.data() + buffer.size(), value).ptr};
}

inline std::string format_vector(const Eigen::Vector3d& v, char separator) {
    return format_number(v.x()) + separator + format_number(v.y()) + separator + format_number(v.z());
}

}  // namespace table
