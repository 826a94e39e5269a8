// The library's arrays start full of NaN, so that reading one before writing it fails a test every time.

#include <cstdlib>
#include <cstring>
#include <new>

void* operator new(std::size_t bytes, std::align_val_t alignment) {
    const auto unit = static_cast<std::size_t>(alignment);
    void* memory = std::aligned_alloc(unit, (bytes / unit + 1) * unit);
    if (memory == nullptr) throw std::bad_alloc();
    return std::memset(memory, 0xff, bytes);
}

void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }
