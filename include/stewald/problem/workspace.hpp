#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "stewald/support/buffer.hpp"

namespace stewald::detail {

/// The memory that one apply writes to. It grows on the first apply and is then reused.
struct Workspace {
    Buffer<double> strengths;
    Buffer<double> result;
    /// The stages take turns: sorted strengths and sums in the near field, grid and spectrum in the far.
    Buffer<double> first;
    Buffer<double> second;
    Buffer<double> scratch;
    /// Of the points, with their radius grids.
    Buffer<double> weighted;
    /// The flow's mean over horizontal planes, which does not go through the grid.
    Buffer<double> mean;
    /// Of a subset of the points.
    Buffer<double> patch_strengths;
    Buffer<double> patch_result;
    /// In a slit: of the points near the top wall, and the waves that are too long for the grid's period.
    Buffer<double> mirrored;
    Buffer<double> long_waves;
    /// For small patches, which run side by side.
    std::vector<Workspace> of_workers;
    /// What travels between MPI ranks.
    Buffer<double> staging;
    Buffer<double> slab_strengths;
    Buffer<double> slab_result;
};

/// Gives each of several concurrent applies a workspace of its own.
class WorkspacePool {
public:
    /// The workspace is free again when the returned pointer and its copies are gone.
    std::shared_ptr<Workspace> borrow() {
        const std::scoped_lock lock(mutex_);
        std::size_t slot = 0;
        while (slot < slots_.size() && slots_[slot]->busy) ++slot;
        if (slot == slots_.size()) slots_.push_back(std::make_unique<Slot>());
        Slot* taken = slots_[slot].get();
        std::shared_ptr<Workspace> lease(&taken->workspace,
                                         [taken](Workspace* /*kept*/) { taken->busy = false; });
        taken->busy = true;
        return lease;
    }

    /// Frees the memory that no apply is using.
    void clear() {
        const std::scoped_lock lock(mutex_);
        std::erase_if(slots_, [](const std::unique_ptr<Slot>& slot) { return !slot->busy; });
    }

private:
    struct Slot {
        Workspace workspace;
        std::atomic<bool> busy = false;
    };

    std::mutex mutex_;
    std::vector<std::unique_ptr<Slot>> slots_;
};

}  // namespace stewald::detail
