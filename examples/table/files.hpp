#pragma once

#include <array>
#include <cerrno>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <functional>
#include <iostream>
#include <random>
#include <stdexcept>
#include <string>
#include <system_error>

namespace table {

/// The file name that stands for standard input or output.
inline constexpr const char* standard_stream = "-";

using Writer = std::function<void(std::ostream&)>;

inline std::runtime_error file_error(const std::string& action, const std::string& name, int code = errno) {
    return std::runtime_error("cannot " + action + " " + name + ": " +
                              std::generic_category().message(code != 0 ? code : EIO));
}

inline void write_in_place(const std::filesystem::path& path, const std::string& name, const Writer& write) {
    std::ofstream out(path, std::ios::binary);
    if (out) write(out);
    out.close();
    if (!out) throw file_error("write", name);
}

inline std::string read_file(const std::string& name) {
    const bool is_piped = name == standard_stream;
    if (!is_piped && std::filesystem::is_directory(name)) throw file_error("read", name, EISDIR);
    std::ifstream file;
    if (!is_piped) file.open(name, std::ios::binary);
    std::istream& in = is_piped ? std::cin : file;
    std::string bytes;
    std::array<char, 1 << 16> block{};
    while (in.read(block.data(), block.size()).gcount() > 0)
        bytes.append(block.data(), static_cast<std::size_t>(in.gcount()));
    if (in.bad() || !in.eof()) throw file_error("read", is_piped ? "standard input" : name);
    return bytes;
}

/// Finds the usual reasons why `write_file` would fail, before a long sum is spent.
inline void check_writable(const std::string& name) {
    namespace fs = std::filesystem;
    if (name == standard_stream) return;
    if (fs::is_directory(name)) throw file_error("write", name, EISDIR);
    if (!fs::is_directory(fs::absolute(name).parent_path())) throw file_error("write", name, ENOENT);
    if (fs::is_regular_file(name) && !std::ofstream(name, std::ios::app)) {
        throw file_error("write", name);
    }
}

/// Writes beside the file and renames, so that a failure leaves the old contents.
inline void write_file(const std::string& name, const Writer& write) {
    namespace fs = std::filesystem;
    if (name == standard_stream) {
        write(std::cout);
        if (!std::cout.flush()) throw file_error("write", "standard output");
        return;
    }
    const fs::file_status status = fs::status(name);
    if (fs::exists(status) && !fs::is_regular_file(status)) {
        write_in_place(name, name, write);  // a pipe or a device must not be replaced
        return;
    }
    const fs::path destination = fs::weakly_canonical(name);  // nor must a symbolic link
    fs::path draft = destination;
    draft += ".part" + std::to_string(std::random_device{}());
    try {
        write_in_place(draft, name, write);
        if (fs::exists(status)) fs::permissions(draft, status.permissions());
        fs::rename(draft, destination);
    } catch (...) {
        std::error_code ignored;
        fs::remove(draft, ignored);
        throw;
    }
}

}  // namespace table
