// The steered problem and its derivative, for training. See solve.py.
//
// A cell has the place of its upper left pixel. Its root is
// sqrt(P·f² + 2Q·f·r + S·r² + Z·t² + E), for its falling and rising
// differences f and r and its twist t. Every array of pixels or cells has a
// margin of zeros, so the loops need no special borders.

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { P, Q, S, Z, E, FORMS };

#define EACH(i, n) _Pragma("omp simd") for (int i = 0; i < (n); i++)

static const float tiny = 1e-30f;

typedef struct {
    int width, count;
    const float *form[FORMS];
    float *step, *momentum, *x, *ahead, *u, *flux[3], *hessian[6], *memory;
} problem;

typedef struct {
    float f, r, t;
} differences;

static inline differences differ(const float *u, int i, int width) {
    float p = u[i], right = u[i + 1], down = u[i + width], e = u[i + width + 1];
    return (differences){e - p, down - right, (p - right) + (e - down)};
}

// pull is half the derivative of what is under the root.
static inline differences pull(const problem *p, differences d, int i) {
    float q = p->form[Q][i];
    return (differences){p->form[P][i] * d.f + q * d.r, q * d.f + p->form[S][i] * d.r, p->form[Z][i] * d.t};
}

static inline float dot(differences a, differences b) { return a.f * b.f + a.r * b.r + a.t * b.t; }

static inline float inverse_root(const problem *p, differences d, int i) {
    return 1 / sqrtf(fmaxf(dot(d, pull(p, d, i)), 0) + p->form[E][i] + tiny);
}

// begin gives each pixel a step that its curvature allows.
static problem begin(const float *forms, int height, int width) {
    enum { ARRAYS = 14 };
    int count = height * width, margin = (width + 32) / 16 * 16, stride = count + 2 * margin;
    problem p = {.width = width, .count = count, .memory = calloc((size_t)ARRAYS * stride, sizeof(float))};
    float **arrays[ARRAYS] = {&p.step, &p.momentum, &p.x, &p.ahead, &p.u, p.flux, p.flux + 1, p.flux + 2};
    for (int k = 0; k < 6; k++) arrays[8 + k] = p.hessian + k;
    for (int k = 0; k < ARRAYS; k++) *arrays[k] = p.memory + (size_t)k * stride + margin;
    for (int k = 0; k < FORMS; k++) p.form[k] = forms + (size_t)k * count;
    float *curvature = p.flux[0];
    EACH(i, count) {
        float skew = (p.form[P][i] - p.form[S][i]) / 2, q = p.form[Q][i];
        float largest = (p.form[P][i] + p.form[S][i]) / 2 + sqrtf(skew * skew + q * q);
        curvature[i] = fmaxf(2 * largest, 4 * p.form[Z][i]) / sqrtf(p.form[E][i] + tiny);
    }
    EACH(i, count) {
        float bound = 1 + curvature[i] + curvature[i - 1] + curvature[i - width] + curvature[i - width - 1];
        p.step[i] = 1 / bound;
        p.momentum[i] = (sqrtf(bound) - 1) / (sqrtf(bound) + 1);
    }
    return p;
}

// advance takes one of Nesterov's steps, given the flux at the point ahead.
static void advance(const problem *p, const float *data) {
    const float *f = p->flux[0], *r = p->flux[1], *t = p->flux[2], *step = p->step, *momentum = p->momentum;
    float *x = p->x, *ahead = p->ahead;
    int w = p->width;
    EACH(i, p->count) {
        float gradient = ahead[i] - data[i] + (t[i] - f[i]) + (t[i - w - 1] + f[i - w - 1]) - (t[i - 1] + r[i - 1]) - (t[i - w] - r[i - w]);
        float next = ahead[i] - step[i] * gradient;
        ahead[i] = next + momentum[i] * (next - x[i]);
        x[i] = next;
    }
}

// minimise stores the minimiser for each of some planes of data.
void minimise(float *solved, const float *forms, const float *data, int planes, int height, int width, int steps) {
    const problem p = begin(forms, height, width);
    size_t bytes = p.count * sizeof(float);
    for (; planes > 0; planes--, data += p.count, solved += p.count) {
        memcpy(p.x, data, bytes);
        memcpy(p.ahead, data, bytes);
        for (int step = 0; step < steps; step++) {
            EACH(i, p.count) {
                differences d = differ(p.ahead, i, width), v = pull(&p, d, i);
                float inverse = inverse_root(&p, d, i);
                p.flux[0][i] = v.f * inverse;
                p.flux[1][i] = v.r * inverse;
                p.flux[2][i] = v.t * inverse;
            }
            advance(&p, data);
        }
        memcpy(solved, p.x, bytes);
    }
    free(p.memory);
}

// solve_hessian leaves in x the solution of ∇²V(u)·x = slope.
static void solve_hessian(const problem p, const float *slope, int steps) {
    float *ff = p.hessian[0], *fr = p.hessian[1], *rr = p.hessian[2], *ft = p.hessian[3], *rt = p.hessian[4], *tt = p.hessian[5];
    EACH(i, p.count) {
        differences d = differ(p.u, i, p.width), v = pull(&p, d, i);
        float inverse = inverse_root(&p, d, i), f = v.f * inverse, r = v.r * inverse, t = v.t * inverse;
        ff[i] = (p.form[P][i] - f * f) * inverse;
        fr[i] = (p.form[Q][i] - f * r) * inverse;
        rr[i] = (p.form[S][i] - r * r) * inverse;
        ft[i] = -f * t * inverse;
        rt[i] = -r * t * inverse;
        tt[i] = (p.form[Z][i] - t * t) * inverse;
        p.x[i] = p.ahead[i] = 0;
    }
    for (int step = 0; step < steps; step++) {
        EACH(i, p.count) {
            differences d = differ(p.ahead, i, p.width);
            p.flux[0][i] = ff[i] * d.f + fr[i] * d.r + ft[i] * d.t;
            p.flux[1][i] = fr[i] * d.f + rr[i] * d.r + rt[i] * d.t;
            p.flux[2][i] = ft[i] * d.f + rt[i] * d.r + tt[i] * d.t;
        }
        advance(&p, slope);
    }
}

// differentiate adds the loss's derivative by the forms to result, given its
// slope by the minimisers. That is −xᵀ·∂∇V/∂form, and x itself is the
// derivative by the data.
void differentiate(float *result, float *by_data, const float *forms, const float *solved, const float *slope, int planes, int height, int width, int steps) {
    const problem p = begin(forms, height, width);
    for (; planes > 0; planes--, solved += p.count, slope += p.count, by_data += p.count) {
        memcpy(p.u, solved, p.count * sizeof(float));
        solve_hessian(p, slope, steps);
        memcpy(by_data, p.x, p.count * sizeof(float));
        EACH(i, p.count) {
            differences d = differ(p.u, i, width), x = differ(p.x, i, width);
            float inverse = p.form[E][i] > tiny ? inverse_root(&p, d, i) : 0;
            float half = dot(pull(&p, d, i), x) * inverse * inverse / 2;
            result[P * p.count + i] -= inverse * d.f * (x.f - half * d.f);
            result[Q * p.count + i] -= inverse * (d.f * x.r + d.r * x.f - 2 * half * d.f * d.r);
            result[S * p.count + i] -= inverse * d.r * (x.r - half * d.r);
            result[Z * p.count + i] -= inverse * d.t * (x.t - half * d.t);
            result[E * p.count + i] += inverse * half;
        }
    }
    free(p.memory);
}
