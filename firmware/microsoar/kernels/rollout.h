// What the rollout strategy's kernels share with Python.

#define GUESSES 8
#define POLICIES 12
#define STEPS 16
#define STEP_S 0.7f  // so a rollout is more than a turn
// The law of plan/circle.py, gentler because these steps are longer.
#define OPENING_PER_M 0.14f
#define PURSUIT_PER_M 0.16f

enum { STRENGTH, LOG_RADIUS, NORTH, EAST, NORTH_SPEED, EAST_SPEED, OFFSET, STATES };

// Standard deviation that each state gains in a second.
static const float WANDER[STATES] = {0.19f, 0.012f, 0.8f, 0.8f, 0.07f, 0.07f, 0.25f};

typedef struct {
    float x[STATES][GUESSES], weight[GUESSES], p[STATES][STATES][GUESSES];
} Belief;

typedef struct {
    float dt_s, north_m, east_m, lag_north_m, lag_east_m, lift_ms, decay, noise, evidence;
} Reading;

// Places are measured from the aircraft, along its nose and to its right.
typedef struct {
    float guess_ahead[GUESSES], guess_right[GUESSES], guess_peak[GUESSES];
    float guess_falloff[GUESSES];  // 1 / R^2
    float guess_weight[GUESSES];
    // A left turn is flown as the mirror image of a right one.
    float centre_ahead[POLICIES];
    float centre_inside[POLICIES];  // towards the turn
    float sense[POLICIES], radius[POLICIES];
    float stride[POLICIES];  // metres in a step
    // The answers, each summed over the steps.
    float lift[POLICIES];     // expected
    float doubt[POLICIES];    // its variance among the guesses
    float turning[POLICIES];  // the square of the angle turned
} Plan;

typedef struct {
    float turn_rad, slew_rad;
} Start;
