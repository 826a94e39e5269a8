// bench/compare.sh compiles this against the headers of each commit, into a module with hidden symbols.

#include "subject.hpp"

#include <stewald/stewald.hpp>

namespace {

template <class K>
class Typed final : public paired::Subject {
public:
    Typed(const paired::Setting& setting, const double* points)
        : count_(setting.count), plan_(columns(points, 3), options_of(setting)) {}

    void set_points(const double* points) override { plan_.set_points(columns(points, 3)); }
    void apply(const double* strengths, double* u) override {
        plan_.apply_into(Eigen::Map<Eigen::MatrixXd>(u, 3, count_), columns(strengths, K::dimension));
    }

private:
    static stewald::Options options_of(const paired::Setting& setting) {
        const double period = setting.periodic ? 1 : 0;
        return {.tolerance = setting.tolerance,
                .threads = 2,
                .method = setting.direct ? stewald::Method::direct : stewald::Method::automatic,
                .period = {period, period, 0}};
    }

    [[nodiscard]] Eigen::Map<const Eigen::MatrixXd> columns(const double* values, int rows) const {
        return {values, rows, count_};
    }

    Eigen::Index count_;
    stewald::Plan<K> plan_;
};

}  // namespace

extern "C" [[gnu::visibility("default")]] paired::Subject* make_subject(const paired::Setting& setting,
                                                                        const double* points) {
    if (setting.stresslet) return new Typed<stewald::Stresslet>(setting, points);
    return new Typed<stewald::Stokeslet>(setting, points);
}
