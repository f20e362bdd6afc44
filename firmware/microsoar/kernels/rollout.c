// The rollout strategy's filters and flights. rollout_ulab.py has the same with the equations.

#include "kernel.h"
#include "rollout.h"

INLINE float within(float value, float low, float high) {
    return value < low ? low : value > high ? high : value;
}

static __attribute__((noinline)) float exp_minus(float x) {
    return exp2_minus(x * LOG2_E);
}

// One guess. Returns the likelihood of the reading, to the power `evidence`.
static float filter(Belief *b, int k, const Reading *z) {
    b->x[NORTH][k] += b->x[NORTH_SPEED][k] * z->dt_s - z->north_m;
    b->x[EAST][k] += b->x[EAST_SPEED][k] * z->dt_s - z->east_m;
    b->x[OFFSET][k] *= z->decay;
    for (int j = 0; j < STATES; j++) {
        b->p[NORTH][j][k] += z->dt_s * b->p[NORTH_SPEED][j][k];
        b->p[EAST][j][k] += z->dt_s * b->p[EAST_SPEED][j][k];
        b->p[OFFSET][j][k] *= z->decay;
    }
    for (int j = 0; j < STATES; j++) {
        b->p[j][NORTH][k] += z->dt_s * b->p[j][NORTH_SPEED][k];
        b->p[j][EAST][k] += z->dt_s * b->p[j][EAST_SPEED][k];
        b->p[j][OFFSET][k] *= z->decay;
        b->p[j][j][k] += WANDER[j] * WANDER[j] * z->dt_s;
    }

    float north = b->x[NORTH][k] + z->lag_north_m, east = b->x[EAST][k] + z->lag_east_m;
    float falloff = exp_minus(2 * b->x[LOG_RADIUS][k]);
    float spread = (north * north + east * east) * falloff, bell = exp_minus(spread);
    float expected = b->x[STRENGTH][k] * bell, slope = -2 * expected * falloff;
    float h[STATES] = {bell, 2 * expected * spread, slope * north, slope * east, 0, 0, 1};
    float u[STATES], total = z->noise, surprise = z->lift_ms - expected - b->x[OFFSET][k];
    for (int i = 0; i < STATES; i++) {
        u[i] = 0;
        for (int j = 0; j < STATES; j++) {
            u[i] += b->p[j][i][k] * h[j];
        }
        total += u[i] * h[i];
    }
    float inverse = 1 / (total > z->noise ? total : z->noise);
    for (int i = 0; i < STATES; i++) {
        b->x[i][k] += u[i] * inverse * surprise;
        for (int j = 0; j < STATES; j++) {
            b->p[i][j][k] -= u[i] * u[j] * inverse;
        }
    }
    b->x[STRENGTH][k] = within(b->x[STRENGTH][k], 0, 20);
    b->x[LOG_RADIUS][k] = within(b->x[LOG_RADIUS][k], 2.1f, 4.8f);

    // ln(y) = 2 artanh((y - 1) / (y + 1)), which is quick to converge for the fourth root.
    float root = __builtin_sqrtf(__builtin_sqrtf(z->noise * inverse));
    float t = (1 - root) / (1 + root), log_total = 8 * t * (1 + t * t * (1.0f / 3 + t * t / 5));
    return exp_minus(z->evidence / 2 * within(surprise * surprise * inverse + log_total, 0, 40));
}

static void update(Belief *b, const Reading *z) {
    float sum = 0;
    for (int k = 0; k < GUESSES; k++) {
        sum += b->weight[k] *= filter(b, k, z);
    }
    for (int k = 0; k < GUESSES; k++) {
        b->weight[k] = b->weight[k] / sum + 1e-9f;
    }
}

static void fly(Plan *plan, int at, const Start *start) {
    float sense = plan->sense[at], radius = plan->radius[at], stride = plan->stride[at];
    float turn = sense * start->turn_rad, tightest = stride / radius;
    float heading = 0, nose_ahead = 1, nose_inside = 0, ahead = 0, inside = 0;
    float lift = 0, doubt = 0, turning = 0;
    for (int step = 0; step < STEPS; step++) {
        float to_ahead = plan->centre_ahead[at] - ahead, to_inside = plan->centre_inside[at] - inside;
        float front = to_ahead * nose_ahead + to_inside * nose_inside;
        float beside = to_inside * nose_ahead - to_ahead * nose_inside - radius;
        float pursuit = PURSUIT_PER_M * stride * beside;
        pursuit /= __builtin_fabsf(front) + __builtin_fabsf(beside) + 2 * radius;
        float wanted = tightest * (1 - OPENING_PER_M * front);
        wanted = limit(wanted > pursuit ? wanted : pursuit, tightest);
        turn += limit(wanted - turn, start->slew_rad);
        heading += turn;
        ahead += stride / 2 * nose_ahead;
        inside += stride / 2 * nose_inside;
        nose_ahead = cosine(heading);
        nose_inside = sine(heading);
        ahead += stride / 2 * nose_ahead;
        inside += stride / 2 * nose_inside;
        turning += turn * turn;

        float mean = 0, square = 0;
        for (int k = 0; k < GUESSES; k++) {
            float along = plan->guess_ahead[k] - ahead, across = plan->guess_right[k] - sense * inside;
            float spread = (along * along + across * across) * plan->guess_falloff[k];
            float felt = plan->guess_peak[k] * exp_minus(spread);
            mean += plan->guess_weight[k] * felt;
            square += plan->guess_weight[k] * felt * felt;
        }
        lift += mean;
        doubt += square - mean * mean;
    }
    plan->lift[at] = lift;
    plan->doubt[at] = doubt;
    plan->turning[at] = turning;
}

// With `filtering`, the table is a Belief and the arguments a Reading; otherwise a Plan and a Start.
ENTRY int run(void *table, const void *arguments, int filtering) {
    if (filtering) {
        update(table, arguments);
    } else {
        for (int at = 0; at < POLICIES; at++) {
            fly(table, at, arguments);
        }
    }
    return 0;
}
