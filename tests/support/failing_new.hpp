#pragma once

namespace harness {

/// In a program that links failing_new.cpp, operator new throws once after this many calls. Negative: never.
extern long allocations_before_failure;

}  // namespace harness
