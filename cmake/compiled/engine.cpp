#include "stewald/engine/make_engine.hpp"
