#pragma once

#include <Eigen/Core>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace harness {

/// A file of tests/data, with one column for each of its rows.
inline Eigen::MatrixXd read_data(const std::string& name, Eigen::Index rows) {
    std::ifstream file(std::string(STEWALD_TEST_DATA) + "/" + name + ".txt");
    std::vector<double> values;
    for (std::string line; std::getline(file, line);) {
        std::istringstream numbers(line);
        for (double value = 0; numbers >> value;) values.push_back(value);
    }
    if (values.empty()) throw std::runtime_error("no numbers in " + name);
    return Eigen::Map<Eigen::MatrixXd>(values.data(), rows, std::ssize(values) / rows);
}

}  // namespace harness
