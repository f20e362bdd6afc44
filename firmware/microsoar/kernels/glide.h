// What the kernels of the lift map and of the glide's network share with Python.

#define SOUNDINGS 48
#define REACH_M 50.0f  // at which two places' lift is half correlated
#define MERGE_M 11.0f  // a reading this near to a sounding is averaged into it
#define FRESHNESS_KEPT 0.9975f  // in a second
#define COUNT_KEPT 0.88f
#define READING_NOISE 0.12f  // as a share of the lift's variance
#define AGE_NOISE 1.2f       // added as freshness goes

// A ray is a turn through an angle, and then a straight glide past six stations.
#define RAYS 13
#define STATIONS 6
static const float RAY_RAD[RAYS] = {
    0, 0.3f, -0.3f, 0.7f, -0.7f, 1.15f, -1.15f, 1.7f, -1.7f, 2.3f, -2.3f, 2.9f, -2.9f};
static const float RAY_COS[RAYS] = {
    1, 0.955f, 0.955f, 0.765f, 0.765f, 0.408f, 0.408f, -0.129f, -0.129f, -0.666f, -0.666f, -0.971f, -0.971f};
static const float RAY_SIN[RAYS] = {
    0, 0.296f, -0.296f, 0.644f, -0.644f, 0.913f, -0.913f, 0.992f, -0.992f, 0.746f, -0.746f, 0.239f, -0.239f};
static const float STATION_M[STATIONS] = {15, 35, 65, 110, 170, 250};

// The network's inputs for a ray: the lift at each station, the doubt at every second one, two
// numbers for the turn, each bearing's component along the ray, and the facts.
#define DOUBTS_AT 6
#define TURN_AT 9
#define BEARINGS_AT 11
#define BEARINGS 5
#define FACTS_AT 16
#define FACTS 16
#define INPUTS 32
#define WIDE 24
#define NARROW 16
#define OUTPUTS 2             // the ray's merit, and the pace to fly it at
#define WEIGHT_UNIT 0.015625f  // the weights are signed bytes: [INPUTS][WIDE], and so on

// A ray loses this much merit for each metre that it would rise beyond the headroom, flown fast.
#define OVERSHOOT_COST 2.0f
#define SPEEDING_S 2.0f

// Places are measured from the aircraft, in the air mass.
typedef struct {
    float spot_north[SOUNDINGS], spot_east[SOUNDINGS], spot_lift[SOUNDINGS];
    float freshness[SOUNDINGS];  // 1 when new, 0 if unused
    float count[SOUNDINGS];      // of the readings in it, fading
    float height[SOUNDINGS];     // of its bump; the bumps add up to the map
} Map;

// The aircraft has moved by `flown` since the last, and felt `felt` on average about `at`.
typedef struct {
    float flown_north, flown_east, at_north, at_east, felt, odd;
} Sounding;

typedef struct {
    float nose_north, nose_east, turn_m, bank;
    float lift_now, fast_ms, fast_sink_ms, headroom_m;
    float bearing_north[BEARINGS], bearing_east[BEARINGS], fact[FACTS];
    float answer[RAYS][OUTPUTS];
    float best_turn_rad, best_pace;
} Situation;
