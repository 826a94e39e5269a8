#include "support/catch.hpp"

int main(int argc, char** argv) { return harness::run_tests(argc, argv); }
