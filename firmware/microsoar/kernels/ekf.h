// The four-state filter's covariance. Only the upper triangle is stored, so rounding cannot make it
// asymmetric. States: strength w, radius r, centre north n and east e of the aircraft.

typedef struct {
    float ww, wr, wn, we, rr, rn, re, nn, ne, ee;
} Covariance;
