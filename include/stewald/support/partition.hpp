#pragma once

#include <algorithm>
#include <utility>

#include "stewald/support/basics.hpp"

namespace stewald::detail {

/// As std::nth_element by a key, but its partitions have no branch for the processor to mispredict.
template <class Item, class Key>
void partition_at(Item* first, Item* nth, Item* last, const Key key) {
    while (first < nth && nth < last) {
        const Index count = last - first;
        const auto [low, high] = std::minmax({key(first[count / 4]), key(last[-1 - count / 4])});
        // Between two samples, and nearer the one on the side of the cut.
        const double pivot = low + (high - low) * (real(nth - first) / real(count));
        Item* above = first;
        for (Item* next = first; next < last; ++next) {
            const bool is_below = key(*next) < pivot;
            *above = std::exchange(*next, *above);
            above += is_below ? 1 : 0;
        }
        // Items that share a key, or lie in a bad order, can stall it.
        if (64 * std::min(above - first, last - above) < count)
            return std::nth_element(first, nth, last,
                                    [key](const Item& a, const Item& b) { return key(a) < key(b); });
        (above <= nth ? first : last) = above;
    }
}

}  // namespace stewald::detail
