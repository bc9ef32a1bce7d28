// Dual numbers: a value with its derivatives in four directions, held in one vector register.
#pragma once

#include <cmath>

#include "arrays.h"

constexpr int LANES = 4, STRIP = 4 * LANES;

#if defined(__GNUC__)
typedef double Lanes __attribute__((vector_size(8 * LANES), aligned(8)));
#else
struct Lanes {
    double lane[LANES];
    double operator[](int i) const { return lane[i]; }
};
#define EACH_LANE(term) {{term(0), term(1), term(2), term(3)}}
#define SUM(i) a[i] + b[i]
#define DIFFERENCE(i) a[i] - b[i]
#define MULTIPLE(i) a * b[i]
#define PRODUCT(i) a[i] * b[i]
CYTHON_INLINE Lanes operator+(Lanes a, Lanes b) { return EACH_LANE(SUM); }
CYTHON_INLINE Lanes operator-(Lanes a, Lanes b) { return EACH_LANE(DIFFERENCE); }
CYTHON_INLINE Lanes operator*(double a, Lanes b) { return EACH_LANE(MULTIPLE); }
CYTHON_INLINE Lanes operator*(Lanes a, Lanes b) { return EACH_LANE(PRODUCT); }
#endif

CYTHON_INLINE Lanes no_lanes() { return Lanes{}; }
CYTHON_INLINE Lanes one_lane(Py_ssize_t i) {
    return Lanes{1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2), 1.0 * (i == 3)};
}
CYTHON_INLINE Lanes load(Vector row, Py_ssize_t i) { return *(Lanes*)row.part(i, LANES).data; }
CYTHON_INLINE void store(Vector row, Py_ssize_t i, Lanes x) {
    *(Lanes*)row.part(i, LANES).data = x;
}

// Four registers side by side, so that the processor need not wait for any one of them.
struct Strip {
    Lanes a, b, c, d;
};

CYTHON_INLINE Strip operator+(Strip x, Strip y) {
    return {x.a + y.a, x.b + y.b, x.c + y.c, x.d + y.d};
}
CYTHON_INLINE Strip operator*(Strip x, Strip y) {
    return {x.a * y.a, x.b * y.b, x.c * y.c, x.d * y.d};
}
CYTHON_INLINE Strip operator*(double x, Strip y) { return {x * y.a, x * y.b, x * y.c, x * y.d}; }
CYTHON_INLINE Strip filled(double x) {
    Lanes each = {x, x, x, x};
    return {each, each, each, each};
}
CYTHON_INLINE Strip load_strip(Vector row, Py_ssize_t i) {
    return {load(row, i), load(row, i + 4), load(row, i + 8), load(row, i + 12)};
}
CYTHON_INLINE void store_strip(Vector row, Py_ssize_t i, Strip x) {
    store(row, i, x.a), store(row, i + 4, x.b), store(row, i + 8, x.c), store(row, i + 12, x.d);
}
CYTHON_INLINE void add_strip(Vector row, Strip x) { store_strip(row, 0, load_strip(row, 0) + x); }

struct Dual {
    double value;
    Lanes change;
};

CYTHON_INLINE Dual dual(double value, Lanes change) { return {value, change}; }
CYTHON_INLINE Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.change + b.change}; }
CYTHON_INLINE Dual operator+(double a, Dual b) { return {a + b.value, b.change}; }
CYTHON_INLINE Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.change - b.change}; }
CYTHON_INLINE Dual operator-(double a, Dual b) { return {a - b.value, -1.0 * b.change}; }
CYTHON_INLINE Dual operator*(double a, Dual b) { return {a * b.value, a * b.change}; }
CYTHON_INLINE Dual operator*(Dual a, Dual b) {
    return {a.value * b.value, a.value * b.change + b.value * a.change};
}
CYTHON_INLINE Dual operator/(Dual a, Dual b) {
    double ratio = a.value / b.value;
    return {ratio, (1.0 / b.value) * (a.change - ratio * b.change)};
}
CYTHON_INLINE double power(double a, double b) { return std::pow(a, b); }
CYTHON_INLINE Dual power(Dual a, Dual b) {
    double p = std::pow(a.value, b.value);
    return {p, (p * b.value / a.value) * a.change + (p * std::log(a.value)) * b.change};
}

// FASTEST(kernel, task) calls an inline kernel in a copy compiled for AVX2, if the processor has
// it. Everything inline below the kernel joins that copy.
template <auto kernel, class Task>
int with_plain_vectors(Task* task) { return kernel(task); }

#if defined(__GNUC__) && defined(__x86_64__)
#include <cpuid.h>

template <auto kernel, class Task>
__attribute__((target("avx2,fma"))) int with_wide_vectors(Task* task) { return kernel(task); }

// Not __builtin_cpu_supports, which needs a runtime library that some toolchains lack.
static bool has_wide_vectors() {
    unsigned a, b, c, d, saved_registers;
    const unsigned needed = bit_FMA | bit_OSXSAVE | bit_AVX;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & needed) != needed) return false;
    __asm__("xgetbv" : "=a"(saved_registers), "=d"(d) : "c"(0));
    return (saved_registers & 6) == 6 && __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & bit_AVX2;
}
#else
#define with_wide_vectors with_plain_vectors
static bool has_wide_vectors() { return false; }
#endif

static bool wide_vectors = has_wide_vectors();
#define FASTEST(kernel, task) \
    (wide_vectors ? with_wide_vectors<kernel>(task) : with_plain_vectors<kernel>(task))
