#define CATCH_CONFIG_RUNNER
#include "support/catch.hpp"

#if defined(STEWALD_CATCH_V3)
#include <catch2/catch_session.hpp>
#endif

int harness::run_tests(int argc, char** argv) { return Catch::Session().run(argc, argv) == 0 ? 0 : 1; }
