#include "support/failing_new.hpp"

#include <cstddef>
#include <cstdlib>
#include <new>

long harness::allocations_before_failure = -1;

void* operator new(std::size_t bytes, std::align_val_t alignment) {
    long& left = harness::allocations_before_failure;
    if (left >= 0 && left-- == 0) throw std::bad_alloc();
    const auto unit = static_cast<std::size_t>(alignment);
    if (void* memory = std::aligned_alloc(unit, (bytes / unit + 1) * unit)) return memory;
    throw std::bad_alloc();
}
void* operator new(std::size_t bytes) {
    return operator new(bytes, std::align_val_t{alignof(std::max_align_t)});
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
