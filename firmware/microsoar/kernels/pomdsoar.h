// What POMDSoar's kernels share with Python.

#include "ekf.h"

#define POINT_S 0.2f  // between the points of a path
#define FINE_STEPS 4  // to a point, while the roll rate is changing fast; later there is one
#define STEEPEST_RAD 1.4f  // keeps tan(bank) in bounds when the gains make the roll loop unstable

typedef struct {
    uint32_t seed;
    int32_t exploit, samples, points, fine_points;
    float first_bank_rad, bank_spacing_rad, level_sink_ms, turn_sink_ms;
    float bank_rad, rate_rads, heading_rad, tas_ms, turn_rads;
    float command_rad, delay_s, slew_rads, rate_limit_rads, aileron_limit_rads;
    float mean[4];
    float strength_noise, position_noise, reading_noise, min_radius_m;
    Covariance covariance;
    float factor[4][4];
} Job;
