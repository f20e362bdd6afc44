// The lift map and the glide's network. glide_ulab.py has the same with the equations.

#ifndef ENTRY  // the trainer compiles this for a host
#include "kernel.h"
#endif
#include "glide.h"

#define SHARED static __attribute__((noinline))

// The lift expected at a place. `doubt` is 1 where nothing is known, and nears -1 where all is.
SHARED float lift_at(const Map *map, float north, float east, float *doubt) {
    float lift = 0, known = 1;
    for (int i = 0; i < SOUNDINGS; i++) {
        float n = map->spot_north[i] - north, e = map->spot_east[i] - east;
        float bump = REACH_M * REACH_M / (REACH_M * REACH_M + n * n + e * e);
        lift += bump * map->height[i];
        bump *= map->freshness[i];
        known += bump * bump;
    }
    *doubt = 2 / known - 1;
    return lift;
}

SHARED void relax(Map *map, int i) {
    float doubt, fresh = map->freshness[i], trust = fresh * fresh;
    float lift = lift_at(map, map->spot_north[i], map->spot_east[i], &doubt);
    float noise = READING_NOISE + AGE_NOISE * (1 - trust);
    map->height[i] += (trust * (fresh * map->spot_lift[i] - lift) - noise * map->height[i]) / (trust + noise);
}

static void sound(Map *map, const Sounding *z) {
    int nearest = 0, stalest = 0;
    float least = 1e30f;
    for (int i = 0; i < SOUNDINGS; i++) {
        float n = (map->spot_north[i] -= z->flown_north) - z->at_north;
        float e = (map->spot_east[i] -= z->flown_east) - z->at_east;
        map->freshness[i] *= FRESHNESS_KEPT;
        map->count[i] *= COUNT_KEPT;
        if (n * n + e * e < least) {
            least = n * n + e * e;
            nearest = i;
        }
        if (map->freshness[i] < map->freshness[stalest]) {
            stalest = i;
        }
    }
    int at = nearest;
    if (least > MERGE_M * MERGE_M) {
        at = stalest;
        map->count[at] = map->height[at] = 0;
    }
    float gain = 1 / (map->count[at] += 1);
    map->spot_north[at] += (z->at_north - map->spot_north[at]) * gain;
    map->spot_east[at] += (z->at_east - map->spot_east[at]) * gain;
    map->spot_lift[at] += (z->felt - map->spot_lift[at]) * gain;
    map->freshness[at] += (1 - map->freshness[at]) * gain;
    relax(map, at);
    for (int i = z->odd > 0; i < SOUNDINGS; i += 2) {
        relax(map, i);
    }
    relax(map, at);
}

// Returns what the ray is charged for going through the ceiling.
static float describe(const Map *map, const Situation *s, int ray, float *inputs) {
    float angle = RAY_RAD[ray], side = angle < 0 ? -s->turn_m : s->turn_m;
    float ahead = side * RAY_SIN[ray], right = side * (1 - RAY_COS[ray]);
    float north = ahead * s->nose_north - right * s->nose_east;
    float east = ahead * s->nose_east + right * s->nose_north;
    float to_north = RAY_COS[ray] * s->nose_north - RAY_SIN[ray] * s->nose_east;
    float to_east = RAY_COS[ray] * s->nose_east + RAY_SIN[ray] * s->nose_north;
    float rise = (s->lift_now - s->fast_sink_ms) * (SPEEDING_S + angle * side / s->fast_ms);
    float highest = rise, near = 0;
    for (int k = 0; k < STATIONS; k++) {  // each odd station's doubt replaces the one before it
        float far = STATION_M[k], *doubt = inputs + DOUBTS_AT + k / 2;
        inputs[k] = lift_at(map, north + far * to_north, east + far * to_east, doubt);
        rise += (inputs[k] - s->fast_sink_ms) * (far - near) / s->fast_ms;
        highest = rise > highest ? rise : highest;
        near = far;
    }
    inputs[TURN_AT] = __builtin_fabsf(angle) - 1;
    inputs[TURN_AT + 1] = s->bank * (angle > 1 ? 1 : angle < -1 ? -1 : angle);
    for (int k = 0; k < BEARINGS; k++) {
        inputs[BEARINGS_AT + k] = s->bearing_north[k] * to_north + s->bearing_east[k] * to_east;
    }
    for (int k = 0; k < FACTS; k++) {
        inputs[FACTS_AT + k] = s->fact[k];
    }
    return highest > s->headroom_m ? OVERSHOOT_COST * (highest - s->headroom_m) : 0;
}

SHARED void layer(const float *in, int ins, const signed char *weights, float *out, int outs) {
    for (int j = 0; j < outs; j++) {
        float sum = 0;
        for (int i = 0; i < ins; i++) {
            sum += in[i] * weights[i * outs + j];
        }
        out[j] = sum < 0 && outs > OUTPUTS ? 0 : sum * WEIGHT_UNIT;
    }
}

// With `weights`, the question is a Situation; otherwise a Sounding.
ENTRY int run(Map *map, void *question, const signed char *weights) {
    if (!weights) {
        sound(map, question);
        return 0;
    }
    Situation *situation = question;
    float most = -1e30f;
    for (int ray = 0; ray < RAYS; ray++) {
        float inputs[INPUTS], wide[WIDE], narrow[NARROW];
        float charge = describe(map, situation, ray, inputs);
        layer(inputs, INPUTS, weights, wide, WIDE);
        layer(wide, WIDE, weights + INPUTS * WIDE, narrow, NARROW);
        layer(narrow, NARROW, weights + (INPUTS + NARROW) * WIDE, situation->answer[ray], OUTPUTS);
        if ((situation->answer[ray][0] -= charge) > most) {
            most = situation->answer[ray][0];
            situation->best_turn_rad = RAY_RAD[ray];
            situation->best_pace = situation->answer[ray][1];
        }
    }
    return 0;
}
