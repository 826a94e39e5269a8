#pragma once

#include <algorithm>

#include "stewald/kernels/pair_terms.hpp"

namespace stewald {

/// Several kernels on the same points, summed in one pass. The rows of the strengths are those of each
/// kernel in turn: Combined<Stokeslet, Stresslet> takes 3 + 6.
template <Kernel A, Kernel B, Kernel... More>
struct Combined : Combined<Combined<A, B>, More...> {};

template <Kernel A, Kernel B>
struct Combined<A, B> {
    static_assert(!detail::HasRadius<A> && !detail::HasRadius<B>, "only point kernels can be combined");
    static_assert(!detail::HasSoftening<A> && !detail::HasSoftening<B> && !detail::HasWallExtras<A> &&
                      !detail::HasWallExtras<B>,
                  "a regularised kernel cannot be combined");

    A first = {};
    B second = {};

    static constexpr int dimension = A::dimension + B::dimension;
    static constexpr int first_rung = std::min(A::first_rung, B::first_rung);
    static constexpr int last_rung = std::max(A::last_rung, B::last_rung);
    static constexpr int pressure_order = std::max(detail::pressure_order<A>(), detail::pressure_order<B>());
    static constexpr int viscosity_power(int component) {
        return component < A::dimension ? A::viscosity_power(component)
                                        : B::viscosity_power(component - A::dimension);
    }

    template <class T>
    using Strength = Vec<T, dimension>;

    template <class T>
    STEWALD_INLINE Vec3<T> velocity(const Vec3<T>& r, const Ladder<T>& h, const Strength<T>& s) const {
        return first.velocity(r, h, head(s)) + second.velocity(r, h, tail(s));
    }
    template <class T>
        requires detail::HasBiharmonicSymbol<A> || detail::HasBiharmonicSymbol<B>
    STEWALD_INLINE Vec3<Complex<T>> biharmonic_symbol(const Vec3<T>& k, const Strength<Complex<T>>& s) const {
        return add<detail::HasBiharmonicSymbol<A>, detail::HasBiharmonicSymbol<B>>(
            s, [&](const auto& kernel, const auto& part)
                   STEWALD_INLINE_LAMBDA { return kernel.biharmonic_symbol(k, part); });
    }
    template <class T>
        requires detail::HasHarmonicSymbol<A> || detail::HasHarmonicSymbol<B>
    STEWALD_INLINE Vec3<Complex<T>> harmonic_symbol(const Vec3<T>& k, const Strength<Complex<T>>& s) const {
        return add<detail::HasHarmonicSymbol<A>, detail::HasHarmonicSymbol<B>>(
            s, [&](const auto& kernel, const auto& part)
                   STEWALD_INLINE_LAMBDA { return kernel.harmonic_symbol(k, part); });
    }

    template <class T>
        requires(pressure_order >= 0)
    STEWALD_INLINE T pressure(const Vec3<T>& r, const Ladder<T>& h, const Strength<T>& s) const {
        return add<detail::HasPressure<A>, detail::HasPressure<B>>(
            s, [&](const auto& kernel, const auto& part)
                   STEWALD_INLINE_LAMBDA { return kernel.pressure(r, h, part); });
    }
    template <class T>
        requires(pressure_order >= 0)
    STEWALD_INLINE Complex<T> pressure_symbol(const Vec3<T>& k, const Strength<Complex<T>>& s) const {
        return add<detail::HasPressure<A>, detail::HasPressure<B>>(
            s, [&](const auto& kernel, const auto& part)
                   STEWALD_INLINE_LAMBDA { return kernel.pressure_symbol(k, part); });
    }

    template <class T>
    STEWALD_INLINE Strength<T> mirror(const Strength<T>& s) const {
        const auto a = first.mirror(head(s));
        const auto b = second.mirror(tail(s));
        return detail::make_vec<dimension>(
            [&](int i) STEWALD_INLINE_LAMBDA { return i < A::dimension ? a[i] : b[i - A::dimension]; });
    }
    template <class T>
    STEWALD_INLINE T wall_potential(const Vec3<T>& r, const Ladder<T>& h, const Strength<T>& s) const {
        return first.wall_potential(r, h, head(s)) + second.wall_potential(r, h, tail(s));
    }
    template <class T>
    STEWALD_INLINE Complex<T> wall_symbol(const Vec3<T>& k, const Strength<Complex<T>>& s) const {
        return first.wall_symbol(k, head(s)) + second.wall_symbol(k, tail(s));
    }

private:
    template <class T>
    STEWALD_INLINE static Vec<T, A::dimension> head(const Strength<T>& s) {
        return detail::make_vec<A::dimension>([&](int i) STEWALD_INLINE_LAMBDA { return s[i]; });
    }
    template <class T>
    STEWALD_INLINE static Vec<T, B::dimension> tail(const Strength<T>& s) {
        return detail::make_vec<B::dimension>([&](int i)
                                                  STEWALD_INLINE_LAMBDA { return s[A::dimension + i]; });
    }

    /// The sum of term(kernel, its strength) over the kernels that have the term.
    template <bool InFirst, bool InSecond, class T, class Term>
    STEWALD_INLINE auto add(const Strength<T>& s, const Term& term) const {
        if constexpr (!InSecond)
            return term(first, head(s));
        else if constexpr (!InFirst)
            return term(second, tail(s));
        else
            return term(first, head(s)) + term(second, tail(s));
    }
};

template <class A, class B, class... More>
struct detail::Simplified<Combined<A, B, More...>> : Simplified<Combined<Combined<A, B>, More...>> {};

template <class A, class B>
struct detail::Simplified<Combined<A, B>> {
    using Both = Combined<A, B>;

    template <class T>
    STEWALD_INLINE static Vec3<T> free_velocity(const Both& both, const Pair<T, Both::dimension>& p) {
        return detail::free_velocity(both.first, part_of<0, A::dimension>(p)) +
               detail::free_velocity(both.second, part_of<A::dimension, B::dimension>(p));
    }

    STEWALD_INLINE static Vec3<Pack> image_velocity(const Both& both, const Pair<Pack, Both::dimension>& p)
        requires HasImageVelocity<A> || HasImageVelocity<B>
    {
        return ImageTerm<A, false>{both.first}(part_of<0, A::dimension>(p)) +
               ImageTerm<B, false>{both.second}(part_of<A::dimension, B::dimension>(p));
    }
};

}  // namespace stewald
