// The records of one step, for plain numbers and for duals. Cython cannot define templates.
#pragma once

constexpr int MOST_CYCLES = 4;

template <class Number>
struct Gains {
    Number alpha, beta, gamma[MOST_CYCLES], phi, rho, shape;
};

template <class Number>
struct Components {
    Number level, slope, season[MOST_CYCLES], scale, deviation;
};

template <class Number>
struct Prediction {
    Number slope, base, season, deviation, effect, mean;
    double scale;
    int affected;
};
