// Prints include/stewald/contacts/pair_table.hpp: Contacts::resolved gives the pair functions at many gaps,
// and their known singular terms continue them to contact. The errors of the fits go to the standard error.

#include <Eigen/QR>
#include <cstdio>
#include <map>
#include <string>

#include "stewald/bodies.hpp"
#include "stewald/contacts/pair_functions.hpp"

namespace {

using stewald::detail::Index;
using stewald::detail::Matrix;
using stewald::detail::PairFrame;
using stewald::detail::PairFunctions;
using stewald::detail::pi;

/// In natural coordinates, column by column. A strain is a slip.
template <class Domain>
Matrix exact_resistance(const PairFrame& frame) {
    const Index count = frame.spheres();
    std::vector<stewald::Shape> shapes;
    Eigen::MatrixXd centres(3, count);
    Eigen::MatrixXd units(6, count);
    const auto radius = [&](Index s) { return s == 0 ? 1 : 1 / frame.ratio; };
    for (Index s = 0; s < count; ++s) {
        const double a = radius(s);
        shapes.push_back(stewald::Shape::sphere(a, 161));
        centres.col(s) = -a * frame.arm(s) * frame.axes.col(0);
        units.col(s) << Eigen::Vector3d::Constant(std::sqrt(6 * pi * a)),
            Eigen::Vector3d::Constant(std::sqrt(8 * pi * a) * a);
    }
    const stewald::RigidBodies<Domain> bodies(shapes, centres, {}, {.contacts = stewald::Contacts::resolved});
    Matrix resistance(11 * count, 11 * count);
    for (Index column = 0; column < 11 * count; ++column) {
        stewald::Conditions conditions = {.motion = Eigen::MatrixXd::Zero(6, count)};
        if (const Index strain = column - 6 * count; strain < 0)
            conditions.motion.block<3, 1>(column % 6 / 3 * 3, column / 6) =
                frame.axes.col(column % 3) / units(column);
        else
            conditions.slip = [&, strain](Index body, const Eigen::Vector3d& place) -> Eigen::Vector3d {
                const Eigen::Matrix3d e = frame.strains().col(strain % 5).reshaped(3, 3);
                return (body == strain / 5 ? 1 : 0) / stewald::detail::strain_unit(radius(body)) * e * place;
            };
        const stewald::Solution solved = bodies.solve(conditions);
        for (Index s = 0; s < count; ++s) {
            const Eigen::Matrix<double, 6, 1> load = solved.loads.col(s).cwiseQuotient(units.col(s));
            resistance.block<6, 1>(6 * s, column) = (frame.axes.transpose() * load.reshaped(3, 2)).reshaped();
            resistance.block<5, 1>(6 * count + 5 * s, column) =
                -frame.strains().transpose().lazyProduct(solved.stresslets.col(s)) /
                stewald::detail::strain_unit(radius(s));
        }
    }
    return resistance;
}

/// All functions, in the order of the table.
Eigen::VectorXd functions_at(double gap, double ratio) {
    using stewald::detail::exchanged;
    const PairFrame frame = {stewald::detail::frame_along({0, 0, -1}), gap, ratio};
    const Matrix exact =
        ratio > 0 ? exact_resistance<stewald::FreeSpace>(frame) : exact_resistance<stewald::HalfSpace>(frame);
    const Matrix rough = stewald::detail::one_point_resistance(frame);
    const stewald::detail::Matrix6 relative =
        frame.relative_resistance(exact) - frame.relative_resistance(rough);
    Matrix response = exchanged(exact - frame.spread(relative), 1) - exchanged(rough, 1);
    for (Index k = 12; k < 17 && ratio > 0; ++k) {
        const double second_over_first = std::pow(ratio, -1.5);
        response(k, k) += response(k, k + 5) * second_over_first;
        response(k + 5, k + 5) += response(k, k + 5) / second_over_first;
    }
    // No background flow above a wall has these strains.
    if (ratio == 0) response(6, 6) = response(9, 9) = 0;
    const std::vector<PairFunctions::Entry> entries = PairFunctions::response_entries(frame.spheres());
    std::vector<double> values;
    values.reserve(PairFunctions::relative_entries.size() + entries.size());
    for (const auto [row, column] : PairFunctions::relative_entries) values.push_back(relative(row, column));
    for (const auto [row, column] : entries) values.push_back(response(row, column));
    for (Index f = 0; const double factor : PairFunctions::relative_factors(PairFunctions::variable(frame)))
        values[f++] /= factor;
    return Eigen::VectorXd::Map(values.data(), std::ssize(values));
}

/// The coefficients that lubrication theory gives, by their term (Jeffrey and Onishi, J. Fluid Mech. 139,
/// 1984).
std::map<Index, double> known_terms(Index function, double ratio) {
    constexpr Index logarithm = PairFunctions::powers;
    const double sum = 1 + ratio;
    // Of the first sphere, sliding and turning past the second, over ln(1 / gap).
    const double slide = 6 * 4 * (2 + ratio + 2 * ratio * ratio) / (15 * sum * sum * sum);
    const double both = 4 * (1 + 4 * ratio) / (5 * sum * sum);
    const double turn = 8 * 2 / (5 * sum);
    switch (function) {
        case 0:
            return {{0, 1 / (sum * sum * PairFunctions::length(ratio))},
                    {logarithm, 0},
                    {logarithm + 1, -(1 + 7 * ratio + ratio * ratio) / (5 * sum * sum * sum)}};
        case 2:
            return {{logarithm, -slide / 6}};
        case 3:
            return {{logarithm, -(both - slide) / std::sqrt(48.0)}};
        case 4:
            return {{logarithm, -(slide - 2 * both + turn) / 8}};
        default:
            break;
    }
    // The stresslets keep a logarithm, which is fitted.
    const Index spheres = ratio > 0 ? 2 : 1;
    if (function > 4 && PairFunctions::response_entries(spheres)[function - 5][0] >= 6 * spheres) return {};
    return {{logarithm, 0}};
}

/// A column of coefficients for each function.
Eigen::MatrixXd fit_over_gaps(double ratio) {
    constexpr Index samples = 40;
    constexpr double ridge = 3e-7;  // keeps the coefficients small
    Eigen::MatrixXd terms = Eigen::MatrixXd::Zero(samples + PairFunctions::terms, PairFunctions::terms);
    Eigen::MatrixXd values;
    for (Index i = 0; i < samples; ++i) {
        const double gap = 5e-4 * std::pow(1e6, static_cast<double>(i) / (samples - 1));
        const Eigen::VectorXd row = functions_at(gap, ratio);
        if (i == 0) values.setZero(terms.rows(), row.size());
        values.row(i) = row;
        terms.row(i) = PairFunctions::of_gap(PairFunctions::variable({{}, gap, ratio}));
    }
    terms.bottomRows(PairFunctions::terms).diagonal().setConstant(ridge);
    Eigen::MatrixXd coefficients = Eigen::MatrixXd::Zero(PairFunctions::terms, values.cols());
    for (Index f = 0; f < values.cols(); ++f) {
        Eigen::MatrixXd unknown = terms;
        for (const auto& [term, value] : known_terms(f, ratio)) {
            coefficients(term, f) = value;
            unknown.col(term).head(samples).setZero();
        }
        Eigen::VectorXd rest = values.col(f) - terms.lazyProduct(coefficients.col(f));
        rest.tail(PairFunctions::terms).setZero();
        coefficients.col(f) += unknown.householderQr().solve(rest);
    }
    const double error = (values - terms.lazyProduct(coefficients)).topRows(samples).cwiseAbs().maxCoeff();
    std::fprintf(stderr, "ratio %.3f: the fit errs by %.1e at most\n", ratio, error);
    return coefficients;
}

void print(const char* comment, const char* name, const Eigen::MatrixXd& coefficients) {
    std::printf("/// %s\ninline constexpr std::array<double, %td> %s = {\n", comment, coefficients.size(),
                name);
    std::string line = "   ";
    for (const double value : coefficients.reshaped()) {
        const std::string word = " " + std::to_string(std::llround(value / PairFunctions::unit)) + ",";
        if (line.size() + word.size() > 110) std::puts(std::exchange(line, "   ").c_str());
        line += word;
    }
    std::printf("%s\n};\n", line.c_str());
}

}  // namespace

int main() {
    // Chebyshev's points, with both ends.
    constexpr Index ratios = PairFunctions::ratio_terms;
    Eigen::MatrixXd series(ratios, ratios);
    Eigen::MatrixXd fits;
    for (Index k = 0; k < ratios; ++k) {
        const double t = std::cos(pi * static_cast<double>(k) / (ratios - 1));
        const double ratio = std::pow(stewald::detail::largest_size_ratio, (t - 1) / 2);
        const Eigen::MatrixXd fit = fit_over_gaps(ratio);
        fits.conservativeResize(ratios, fit.size());
        fits.row(k) = fit.reshaped();
        series.row(k) = PairFunctions::of_ratio(ratio);
    }
    for (Index j = 0; j < fits.cols(); ++j)
        fits.col(j) = series.householderQr().solve(Eigen::VectorXd(fits.col(j))).eval();
    std::puts(
        "#pragma once\n\n// Written by bench/pair_table.cpp. pair_functions.hpp tells what it holds.\n\n"
        "#include <array>\n\nnamespace stewald::detail {\n\n// clang-format off");
    print("By function, and then by the term of the gap.", "wall_table", fit_over_gaps(0));
    print("By function, by the term of the gap, and then by that of the ratio.", "pair_table", fits);
    std::puts("// clang-format on\n\n}  // namespace stewald::detail");
}
