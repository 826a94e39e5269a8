// Measures each term of the tuner's error or cost model, and prints the fitted constants beside the present
// ones.
//
//     stewald_fit_models errors|costs

#include <cstdio>
#include <string>

#include "fit/costs.hpp"
#include "fit/errors.hpp"

int main(int argc, char** argv) {
    const std::string model = argc == 2 ? argv[1] : "";
    if (model == "errors") {
        fit::ErrorStudy().run();
    } else if (model == "costs") {
        fit::CostStudy().run();
    } else {
        std::fprintf(stderr, "usage: %s errors|costs\n", argv[0]);
        return 2;
    }
}
