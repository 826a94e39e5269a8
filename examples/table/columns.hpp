#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <vector>

#include "input_error.hpp"
#include "layout.hpp"
#include "velocities.hpp"

// The columns of each kind of file, with the names that a header may give them.
namespace table {
namespace detail {

/// The stem "f" gives fx or f1, fy or f2, and fz or f3.
inline void append_vector(Columns& columns, std::initializer_list<std::string> stems) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
        Column& names = columns.emplace_back();
        for (const std::string& stem : stems)
            names.insert(names.end(), {stem + "xyz"[axis], stem + "123"[axis]});
    }
}

inline void append_symmetric_tensor(Columns& columns) {
    for (const std::string axes : {"xx", "yy", "zz", "xy", "xz", "yz"}) {
        const std::string swapped(axes.rbegin(), axes.rend());
        Column& names = columns.emplace_back();
        for (const std::string stem : {"", "d", "s"})
            names.insert(names.end(), {stem + axes, stem + swapped});
    }
}

}  // namespace detail

inline Columns point_columns() { return {{"x", "x1"}, {"y", "x2"}, {"z", "x3"}}; }

inline Columns source_columns(Kernel kernel, bool g_and_q) {
    Columns columns = point_columns();
    if (kernel == Kernel::stokeslet) {
        detail::append_vector(columns, {"f", "force"});
    } else if (kernel == Kernel::rotlet) {
        detail::append_vector(columns, {"t", "torque"});
    } else if (g_and_q) {
        detail::append_vector(columns, {"g"});
        detail::append_vector(columns, {"q"});
    } else {
        detail::append_symmetric_tensor(columns);
    }
    return columns;
}

/// Forces and torques fill as many columns, and so do the stresslet's two forms. Only a header can show
/// that a file holds one where the options ask for the other.
inline void check_header_against_kernel(const std::vector<std::string>& header, const Columns& expected) {
    const auto names_all = [&header](const Columns& columns) {
        return std::all_of(columns.begin(), columns.end(), [&header](const Column& names) {
            return std::find_first_of(header.begin(), header.end(), names.begin(), names.end()) !=
                   header.end();
        });
    };
    const auto reject_if_named = [&](const Columns& columns, const std::string& options) {
        if (names_all(columns))
            throw InputError("the header names " + list_names(columns) + ", which needs " + options);
    };
    if (names_all(expected)) return;
    reject_if_named(source_columns(Kernel::stokeslet, false), "--kernel stokeslet");
    reject_if_named(source_columns(Kernel::rotlet, false), "--kernel rotlet");
    reject_if_named(source_columns(Kernel::stresslet, false), "--kernel stresslet without --gq");
    reject_if_named(source_columns(Kernel::stresslet, true), "--kernel stresslet --gq");
}

}  // namespace table
