// POMDSoar's score for one action. The equations are in plan/turn.py and estimate/ekf.py.

#include "kernel.h"
#include "pomdsoar.h"

#define MOST_POINTS 160

typedef struct {
    float w, r, n, e;  // strength, radius, and centre north and east of the aircraft
} Thermal;

typedef struct {
    float n, e;
} Step;

enum { BANK, RATE, INTEGRAL, COMMAND, WANTED, AILERON, COLUMNS };
typedef float Matrix[5][COLUMNS];

static float dot(const float *row, const float *state) {
    float sum = 0;
#pragma unroll
    for (int column = 0; column < COLUMNS; column++) {
        sum += row[column] * state[column];
    }
    return sum;
}

// Fill in the steps of the path, and return tan^2(bank) summed along it.
static float fly(const Job *job, const Matrix *matrices, float target_rad, Step *path) {
    float state[COLUMNS] = {job->bank_rad, job->rate_rads, 0, 0, 0, 0};
    float time_s = -job->delay_s, heading_rad = job->heading_rad, steepness = 0;
    for (int point = 0; point < job->points; point++) {
        int fine = point < job->fine_points;
        const float(*matrix)[COLUMNS] = matrices[!fine];
        float step_s = fine ? POINT_S / FINE_STEPS : POINT_S, before_rad = state[BANK];
        for (int steps = fine ? FINE_STEPS : 1; steps; steps--) {
            float slewed_s = time_s + step_s / 2;
            float reach_rad = slewed_s > 0 ? slewed_s * job->slew_rads : 0;
            time_s += step_s;
            state[COMMAND] = job->command_rad + limit(target_rad - job->command_rad, reach_rad);
            state[WANTED] = limit(dot(matrix[0], state), job->rate_limit_rads);
            float asked = dot(matrix[1], state);
            state[AILERON] = limit(asked, job->aileron_limit_rads);
            float bank = dot(matrix[2], state), rate = dot(matrix[3], state);
            if (state[AILERON] == asked) {
                state[INTEGRAL] = dot(matrix[4], state);
            }
            state[BANK] = bank;
            state[RATE] = rate;
        }
        float bank_rad = limit((before_rad + state[BANK]) / 2, STEEPEST_RAD);
        float tangent = sine(bank_rad) / cosine(bank_rad);
        float turn_rad = tangent * POINT_S * job->turn_rads;
        steepness += tangent * tangent;
        path[point].n = job->tas_ms * POINT_S * cosine(heading_rad + turn_rad / 2);
        path[point].e = job->tas_ms * POINT_S * sine(heading_rad + turn_rad / 2);
        heading_rad += turn_rad;
    }
    return steepness;
}

// mean + factor z
INLINE Thermal draw(Job *job) {
    float z[4], x[4];
    uint32_t seed = job->seed;
#pragma unroll
    for (int row = 0; row < 4; row++) {
        z[row] = random_normal(&seed);
        x[row] = job->mean[row];
#pragma unroll
        for (int column = 0; column <= row; column++) {
            x[row] += job->factor[row][column] * z[column];
        }
    }
    job->seed = seed;
    return (Thermal){x[0], x[1], x[2], x[3]};
}

// The lift at each point of the path, and its sum.
INLINE float feel(Thermal thermal, const Step *path, int points, float *lifts) {
    float falloff = LOG2_E / (thermal.r * thermal.r + 1e-6f), sum = 0;
    for (int point = 0; point < points; point++) {
        thermal.n -= path[point].n;
        thermal.e -= path[point].e;
        float bell = exp2_minus((thermal.n * thermal.n + thermal.e * thermal.e) * falloff);
        sum += bell;
        if (lifts) {
            lifts[point] = thermal.w * bell;
        }
    }
    return thermal.w * sum;
}

// The trace that the filter is left with after reading these lifts along the path.
static __attribute__((noinline)) float learn(const Job *job, const Step *path, const float *lifts) {
    Thermal x = {job->mean[0], job->mean[1], job->mean[2], job->mean[3]};
    Covariance p = job->covariance;
    for (int point = 0; point < job->points; point++) {
        x.n -= path[point].n;
        x.e -= path[point].e;
        p.ww += job->strength_noise;
        p.rr += job->position_noise;
        p.nn += job->position_noise;
        p.ee += job->position_noise;

        // H = d lift / d (W, R, N, E)
        float inverse = 1 / x.r, north = x.n * inverse, east = x.e * inverse;
        float spread = north * north + east * east;
        float h_w = exp2_minus(spread * LOG2_E), expected = x.w * h_w;
        float slope = (expected + expected) * inverse;
        float h_r = slope * spread, h_n = -slope * north, h_e = -slope * east;

        // u = P H', S = H u + r, K = u / S
        float u_w = p.ww * h_w + p.wr * h_r + p.wn * h_n + p.we * h_e;
        float u_r = p.wr * h_w + p.rr * h_r + p.rn * h_n + p.re * h_e;
        float u_n = p.wn * h_w + p.rn * h_r + p.nn * h_n + p.ne * h_e;
        float u_e = p.we * h_w + p.re * h_r + p.ne * h_n + p.ee * h_e;
        float weight = 1 / (job->reading_noise + h_w * u_w + h_r * u_r + h_n * u_n + h_e * u_e);
        float k_w = u_w * weight, k_r = u_r * weight, k_n = u_n * weight, k_e = u_e * weight;

        // x += K (z - h), P -= K u'
        float surprise = lifts[point] - expected;
        x.w += k_w * surprise, x.r += k_r * surprise, x.n += k_n * surprise, x.e += k_e * surprise;
        p.ww -= k_w * u_w, p.wr -= k_w * u_r, p.wn -= k_w * u_n, p.we -= k_w * u_e;
        p.rr -= k_r * u_r, p.rn -= k_r * u_n, p.re -= k_r * u_e;
        p.nn -= k_n * u_n, p.ne -= k_n * u_e;
        p.ee -= k_e * u_e;
        if (x.r < job->min_radius_m) {
            x.r = job->min_radius_m;
        }
    }
    return p.ww + p.rr + p.nn + p.ee;
}

ENTRY int run(Job *job, const Matrix *matrices, float *scores, int action) {
    Step path[MOST_POINTS];
    float lifts[MOST_POINTS], total = 0;
    int points = job->points;
    if (points < 1 || points > MOST_POINTS) {
        return -1;
    }
    float target_rad = job->first_bank_rad + (float)action * job->bank_spacing_rad;
    float steepness = fly(job, matrices, target_rad, path);
    for (int sample = 0; sample < job->samples; sample++) {
        Thermal thermal = draw(job);
        if (job->exploit) {
            total += feel(thermal, path, points, 0);
        } else {
            feel(thermal, path, points, lifts);
            total += learn(job, path, lifts);
        }
    }
    total /= (float)job->samples;
    float sink = (float)points * job->level_sink_ms + steepness * job->turn_sink_ms;
    scores[action] = job->exploit ? (total - sink) * POINT_S : total;
    return 0;
}
