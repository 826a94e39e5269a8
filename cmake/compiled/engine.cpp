#include "stewald/engine/make_engine.hpp"
#include "stewald/slit/make_slit_engine.hpp"
