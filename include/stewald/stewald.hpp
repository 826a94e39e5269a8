#pragma once

#include "stewald/fftw_lock.hpp"
#include "stewald/fields.hpp"
#include "stewald/kernels/combined.hpp"
#include "stewald/kernels/kernel.hpp"
#include "stewald/kernels/regularised_stokeslet.hpp"
#include "stewald/kernels/rotlet.hpp"
#include "stewald/kernels/rpy.hpp"
#include "stewald/kernels/stokeslet.hpp"
#include "stewald/kernels/stresslet.hpp"
#include "stewald/options.hpp"
#include "stewald/plan.hpp"
#include "stewald/report.hpp"
