#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "stewald/support/basics.hpp"

namespace stewald::detail {

inline constexpr std::size_t cache_line = 64;
inline constexpr Index doubles_per_line = cache_line / sizeof(double);

/// A stride of at least `doubles` that is an odd number of cache lines, so that rows fall in different sets.
constexpr Index odd_line_stride(Index doubles) {
    return (ceil_div(doubles, doubles_per_line) | 1) * doubles_per_line;
}

STEWALD_SETUP inline void* allocate(Index count, Index element_bytes) {
    if (count > std::numeric_limits<Index>::max() / element_bytes) throw std::bad_alloc();
    auto bytes = static_cast<std::size_t>(count * element_bytes);
    void* memory = ::operator new(bytes, std::align_val_t{cache_line});
#if defined(MADV_HUGEPAGE)
    // The transposes stride across many small pages.
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    if (void* start = memory; std::align(huge_page, huge_page, start, bytes))
        madvise(start, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

/// An array aligned to a cache line and left uninitialised, so that the threads that fill it touch it first.
template <class T>
class Buffer {
    static_assert(std::is_trivially_copyable_v<T>);

public:
    Buffer() = default;
    explicit Buffer(Index size) : data_(static_cast<T*>(allocate(size, sizeof(T)))), size_(size) {}
    Buffer(Buffer&& other) noexcept
        : data_(std::exchange(other.data_, nullptr)), size_(std::exchange(other.size_, 0)) {}
    Buffer& operator=(Buffer&& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(size_, other.size_);
        return *this;
    }
    ~Buffer() { ::operator delete(data_, std::align_val_t{cache_line}); }

    /// Makes room for `size` elements. The contents are lost if it grows.
    T* at_least(Index size) {
        if (size > size_) {
            *this = Buffer();
            *this = Buffer(size);
        }
        return data();
    }

    [[nodiscard]] Index size() const { return size_; }
    [[nodiscard]] T* data() { return data_; }
    [[nodiscard]] const T* data() const { return data_; }
    T& operator[](Index i) { return data()[i]; }
    const T& operator[](Index i) const { return data()[i]; }

private:
    T* data_ = nullptr;
    Index size_ = 0;
};

}  // namespace stewald::detail
