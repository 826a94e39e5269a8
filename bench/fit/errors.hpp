#pragma once

// Each term of the error model is measured on designs in which the model finds the others negligible.

#include <deque>

#include "fit/least_squares.hpp"
#include "fit/specimen.hpp"

namespace fit {

class ErrorStudy {
public:
    void run() {
        for (const char* set : {"cube", "slab", "spheres", "other_targets", "tall_box"})
            for (const harness::Case& which : harness::six_cases()) {
                stewald::Options options = harness::options_for(stewald::Method::prolate_ewald, 1e-6);
                options.derivatives = set == std::string("other_targets");
                if (set == std::string("tall_box")) options.period = {1, 1, which.wall ? 0.0 : 30.0};
                measure(specimens_.emplace_back(which, harness::layout(set, 2000), options));
            }
        Constants constants;
        for (const ErrorTerm& term : terms_) term.fit.report(constants);
    }

private:
    using Constants = ErrorConstants;

    struct ErrorTerm {
        double (ErrorModel::*modelled)(const Design&) const;
        /// Loosens this term alone of a tight design, until it is about exp(-exponent).
        void (*loosen)(Design&, double exponent);
        stewald::Method method;
        Term<Constants> fit;
    };

    static constexpr double tight = 38;

    static void set_band(Design& d, double bandwidth) {
        d.bandwidth = bandwidth;
        d.spacing = pi * d.cutoff / (1.15 * bandwidth);
        d.taper.wavenumber = bandwidth / d.cutoff;
    }

    static Design tight_design(const Design& tuned, stewald::Method method, double exponent) {
        Design d = tuned;
        d.method = method;
        d.fit_error = 1e-18;
        d.single = false;
        if (method == stewald::Method::prolate_ewald) {
            set_band(d, exponent);
            d.image_bandwidth = exponent + 4;
            d.taper.bandwidth = exponent + 6;
            d.width = static_cast<int>(0.6 * exponent);
        } else {
            d.cutoff *= 2;
            d.bandwidth = std::sqrt(exponent);
            d.spacing = pi * d.cutoff / (2 * exponent + 10);
            d.width = static_cast<int>(0.85 * exponent);
            d.taper = {d.bandwidth / (d.xi() * d.spacing) + 8, 1 / d.spacing};
        }
        return d;
    }

    static void complete(Design& d, const Specimen& specimen) {
        const bool gaussian = d.method == stewald::Method::gaussian_ewald;
        if (gaussian) d.image_bandwidth = d.bandwidth;
        d.image_cutoff = d.cutoff * d.image_bandwidth / d.bandwidth;
        d.window_bandwidth = gaussian ? Design::gaussian_window_bandwidth(d.width)
                                      : specimen.errors().best_window_bandwidth(d);
        d.lay_out_grid(specimen.problem);
    }

    /// Against the direct sum, or in a periodic cell a tight split with a longer cutoff.
    static Eigen::MatrixXd exact_outputs(const Specimen& specimen) {
        if (!specimen.problem.periodic()) return specimen.run(nullptr).outputs;
        Design d = specimen.tuned_design();
        d.cutoff *= 4;
        d = tight_design(d, stewald::Method::prolate_ewald, tight + 4);
        complete(d, specimen);
        return specimen.run(&d).outputs;
    }

    /// A window that is narrow enough for single precision has larger errors of its own.
    static Eigen::MatrixXd in_double(const Specimen& specimen, Design d) {
        d.single = d.grid.single = false;
        return specimen.run(&d).outputs;
    }

    /// The few targets with the largest flow are left out, as their rounding is that of the reference too.
    static double measured_error(const Specimen& specimen, const Design& d, const Eigen::MatrixXd& exact) {
        Eigen::MatrixXd error = specimen.run(&d).outputs - exact;
        const ResultSize scale = specimen.survey.flow.typical.scale;
        for (Index i = 0; i < error.cols(); ++i)
            if (exact.col(i).head(3).norm() > 10 * scale.velocity) error.col(i).setZero();
        const double root = std::sqrt(real(error.cols()));
        const double of_velocity = error.topRows(3).norm() / root / scale.velocity;
        return error.rows() == 3
                   ? of_velocity
                   : std::max(of_velocity, error.bottomRows(9).norm() / root / scale.derivative);
    }

    void measure(const Specimen& specimen) {
        const Eigen::MatrixXd exact = exact_outputs(specimen);
        for (ErrorTerm& term : terms_) {
            if (term.method == stewald::Method::gaussian_ewald && specimen.problem.periodic()) continue;
            for (const double exponent : {10.0, 14.0, 18.0}) {
                Design d = tight_design(specimen.tuned_design(), term.method, exponent + 10);
                term.loosen(d, exponent);
                complete(d, specimen);
                if (d.single ? !d.can_be_single(specimen.problem)
                             : (specimen.errors().*term.modelled)(d) < 0.9 * specimen.errors().total(d))
                    continue;
                term.fit.measurements.push_back(
                    {measured_error(specimen, d, d.single ? in_double(specimen, d) : exact),
                     [&specimen, d, of = term.modelled](const Constants& constants) {
                         return (specimen.errors(constants).*of)(d);
                     }});
            }
        }
    }

    static constexpr auto prolate = stewald::Method::prolate_ewald;
    static constexpr auto gaussian = stewald::Method::gaussian_ewald;

    std::deque<Specimen> specimens_;
    std::vector<ErrorTerm> terms_ = {
        {&ErrorModel::split,
         [](Design& d, double e) { set_band(d, e); },
         prolate,
         {"split",
          {FIT_CONSTANT(split_level)},
          {FIT_CONSTANT(split_b_weight), FIT_CONSTANT(delta_gain), FIT_CONSTANT(peak_share)}}},
        {&ErrorModel::image_split,
         [](Design& d, double e) { d.image_bandwidth = e; },
         prolate,
         {"image split",
          {FIT_CONSTANT(image_level)},
          {FIT_CONSTANT(image_b_weight), FIT_CONSTANT(image_distance_over_height)}}},
        {&ErrorModel::window,
         [](Design& d, double e) { d.width = static_cast<int>(e / 2); },
         prolate,
         {"window",
          {FIT_CONSTANT(window_level)},
          {FIT_CONSTANT(main_lobe_discount), FIT_CONSTANT(alias_wavenumber), FIT_CONSTANT(long_wave_share),
           FIT_CONSTANT(long_wave_slope), FIT_CONSTANT(few_neighbours)}}},
        {&ErrorModel::single_precision,
         [](Design& d, double e) {
             set_band(d, 6 + e / 2);
             d.single = true;
             d.width = Window::single_span - 1;
         },
         prolate,
         {"single precision", {FIT_CONSTANT(single_level)}, {}}},
        {&ErrorModel::taper,
         [](Design& d, double e) {
             d.taper.bandwidth = e + 8;
             d.image_bandwidth += 2;
         },
         prolate,
         {"taper", {FIT_CONSTANT(free_taper_level), FIT_CONSTANT(wall_taper_level)}, {}}},
        {&ErrorModel::rounding,
         [](Design& d, double e) {
             d.cutoff *= e / 12;
             d = tight_design(d, prolate, tight + 4);
         },
         prolate,
         {"rounding",
          {FIT_CONSTANT(pair_rounding), FIT_CONSTANT(table_rounding), FIT_CONSTANT(mean_flow_rounding)},
          {FIT_CONSTANT(taper_wavenumber)}}},
        {&ErrorModel::fit,
         [](Design& d, double e) { d.fit_error = std::exp(-e); },
         prolate,
         {"polynomials", {FIT_CONSTANT(fit_level)}, {FIT_CONSTANT(fit_slope)}}},
        {&ErrorModel::gaussian_cutoff,
         [](Design& d, double e) {
             d.cutoff *= std::sqrt(e) / d.bandwidth;
             d.bandwidth = std::sqrt(e);
         },
         gaussian,
         {"Gaussian cutoff", {}, {FIT_CONSTANT(gaussian_wall_exponent)}}},
        {&ErrorModel::gaussian_window,
         [](Design& d, double e) { d.width = static_cast<int>(e / 1.4); },
         gaussian,
         {"Gaussian window",
          {FIT_CONSTANT(gaussian_truncation_level), FIT_CONSTANT(gaussian_alias_level)},
          {}}},
        {&ErrorModel::gaussian_padding,
         [](Design& d, double e) { d.taper.bandwidth = std::sqrt(e) / (d.xi() * d.spacing); },
         gaussian,
         {"Gaussian padding", {FIT_CONSTANT(gaussian_padding_level)}, {}}},
    };
};

}  // namespace fit
