// Eigen allocates by a file's flags, which may differ from the user's. Under another name, the linker cannot
// mix its functions with those of the user's files.
#define Eigen stewald_eigen  // NOLINT
#include "stewald/shapes/make_shape.hpp"
#include "stewald/solver/make_bodies.hpp"
