#include "stewald/slit/make_slit_engine.hpp"
