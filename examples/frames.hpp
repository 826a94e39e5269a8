#pragma once

#include <Eigen/Core>
#include <filesystem>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "table/files.hpp"
#include "table/vtk_writer.hpp"

namespace example {

/// Numbered VTK files in a folder, and the index frames.vtk.series from which ParaView takes their times.
class Frames {
public:
    explicit Frames(std::filesystem::path folder) : folder_(std::move(folder)) {
        std::filesystem::create_directories(folder_);
        write_index();
    }

    void write(double time, const Eigen::Matrix3Xd& points, const std::vector<table::VectorField>& fields) {
        const std::string name = "frame_" + std::to_string(count_++) + ".vtk";
        table::write_file((folder_ / name).string(),
                          [&](std::ostream& out) { table::write_vtk(out, points, fields); });
        if (!entries_.empty()) entries_ += ",\n";
        entries_ += R"(  {"name": ")" + name + R"(", "time": )" + table::format_number(time) + "}";
        write_index();
    }

private:
    void write_index() const {
        table::write_file((folder_ / "frames.vtk.series").string(), [&](std::ostream& out) {
            out << R"({"file-series-version": "1.0", "files": [)" << '\n' << entries_ << "\n]}\n";
        });
    }

    std::filesystem::path folder_;
    std::string entries_;
    int count_ = 0;
};

}  // namespace example
