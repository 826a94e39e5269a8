#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <vector>

namespace spheres {

/// Frictionless contact forces that keep a gap between spheres of radius 1, and from the wall.
///
/// After a step, `separate` changes the forces and moves the spheres as if each were alone in the fluid,
/// until no gap is too narrow. The next solve includes the forces, so a resting sphere stirs no fluid.
class Contacts {
public:
    explicit Contacts(double gap) : gap_(gap + 2 * slack) {}

    [[nodiscard]] Eigen::Matrix3Xd forces(const Eigen::Matrix3Xd& centres) const {
        Eigen::Matrix3Xd sum = Eigen::Matrix3Xd::Zero(3, centres.cols());
        for (const Contact& contact : contacts_) contact.push(sum, contact.force * contact.normal(centres));
        return sum;
    }

    /// Projected Gauss-Seidel. `compliance` is how far a unit force moves a lone sphere in the step.
    void separate(Eigen::Matrix3Xd& centres, double compliance) {
        std::erase_if(contacts_, [](const Contact& contact) { return contact.force == 0; });
        do relax(centres, compliance);
        while (add_new_contacts(centres));
    }

private:
    static constexpr Eigen::Index wall = -1;
    static constexpr double slack = 1e-6;
    static constexpr int most_sweeps = 100000;

    struct Contact {
        Eigen::Index sphere;
        Eigen::Index other;  ///< a sphere or the wall
        double force = 0;

        [[nodiscard]] double gap(const Eigen::Matrix3Xd& centres) const {
            return other == wall ? centres(2, sphere) - 1
                                 : (centres.col(sphere) - centres.col(other)).norm() - 2;
        }
        [[nodiscard]] Eigen::Vector3d normal(const Eigen::Matrix3Xd& centres) const {
            if (other == wall) return Eigen::Vector3d::UnitZ();
            return (centres.col(sphere) - centres.col(other)).normalized();
        }
        void push(Eigen::Matrix3Xd& columns, const Eigen::Vector3d& amount) const {
            columns.col(sphere) += amount;
            if (other != wall) columns.col(other) -= amount;
        }
    };

    void relax(Eigen::Matrix3Xd& centres, double compliance) {
        for (int sweep = 0; sweep < most_sweeps; ++sweep) {
            double movement = 0;
            for (Contact& contact : contacts_) {
                const double opening = contact.other == wall ? compliance : 2 * compliance;
                const double change = std::max((gap_ - contact.gap(centres)) / opening, -contact.force);
                contact.force += change;
                contact.push(centres, change * compliance * contact.normal(centres));
                movement += std::abs(change) * compliance;
            }
            // No gap has changed by more than this since its own update.
            if (2 * movement < slack) return;
        }
        throw std::runtime_error("the contact forces did not converge");
    }

    bool add_new_contacts(const Eigen::Matrix3Xd& centres) {
        const std::size_t known = contacts_.size();
        for (Eigen::Index sphere = 0; sphere < centres.cols(); ++sphere)
            for (Eigen::Index other = wall; other < sphere; ++other)
                if (const Contact contact = {sphere, other}; contact.gap(centres) < gap_ - slack)
                    contacts_.push_back(contact);
        return contacts_.size() > known;
    }

    double gap_;
    std::vector<Contact> contacts_;
};

}  // namespace spheres
