#pragma once

#include <charconv>
#include <exception>
#include <filesystem>
#include <iostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace example {

/// The command line of a simulation: [COUNT [STEPS [FOLDER]]].
struct Arguments {
    int count = 0;
    int steps = 0;
    std::filesystem::path folder;
};

struct Simulation {
    std::string count_name;  ///< what COUNT counts, in capitals
    int largest_count = 0;
    Arguments defaults;
    void (*run)(const Arguments&) = nullptr;
};

inline int parse_count(const std::string& name, std::string_view word, int largest) {
    int value = 0;
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc{} || end != word.data() + word.size() || value < 1 || value > largest)
        throw std::invalid_argument(name + " must be a whole number from 1 to " + std::to_string(largest) +
                                    ", not '" + std::string(word) + "'");
    return value;
}

inline Arguments parse_arguments(const Simulation& simulation, const std::vector<std::string_view>& words) {
    constexpr int most_steps = 999999;
    if (words.size() > 3) throw std::invalid_argument("too many arguments");
    Arguments arguments = simulation.defaults;
    if (!words.empty())
        arguments.count = parse_count(simulation.count_name, words[0], simulation.largest_count);
    if (words.size() > 1) arguments.steps = parse_count("STEPS", words[1], most_steps);
    if (words.size() > 2) arguments.folder = words[2];
    if (arguments.folder.empty()) throw std::invalid_argument("FOLDER is empty");
    return arguments;
}

/// Returns the exit status: 2 for a wrong command line, 1 if the simulation throws.
inline int run(const Simulation& simulation, int argc, char** argv) {
    const std::string program = std::filesystem::path(argv[0]).filename().string();
    const std::vector<std::string_view> words(argv + 1, argv + argc);
    const auto print_usage = [&](std::ostream& out) {
        const Arguments& defaults = simulation.defaults;
        out << "usage: " << program << " [" << simulation.count_name << " [STEPS [FOLDER]]]\n"
            << "defaults: " << defaults.count << ' ' << defaults.steps << ' ' << defaults.folder.string()
            << '\n';
    };
    if (words.size() == 1 && (words[0] == "--help" || words[0] == "-h")) {
        print_usage(std::cout);
        return 0;
    }
    bool parsed = false;
    try {
        const Arguments arguments = parse_arguments(simulation, words);
        parsed = true;
        simulation.run(arguments);
        return 0;
    } catch (const std::exception& error) {
        std::cerr << program << ": " << error.what() << '\n';
        if (!parsed) print_usage(std::cerr);
        return parsed ? 1 : 2;
    }
}

}  // namespace example
