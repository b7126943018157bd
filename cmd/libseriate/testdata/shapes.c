/* Reads the motions of a sheet and the parts of three groups, both as ordered and as placed, and follows a route. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "seriate.h"

enum { ROWS = 1500 };

static seriate_error error;
static float x[ROWS][3];
static const seriate_rows rows = {.data = x, .rows = ROWS, .cols = 3};

#define EXPECT(holds) \
    if (!(holds)) fprintf(stderr, "line %d: %s: %s\n", __LINE__, #holds, error.text), exit(1)
#define OK(call) EXPECT((call) == SERIATE_OK)

/* Returns a number between -0.5 and 0.5. */
static float uniform(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (float)(state >> 40) / (1 << 24) - 0.5f;
}

/* Orders the rows, or places them if there is a model, and expects some words in the summary. */
static seriate_handle run(seriate_handle model, const char *options, const char *words) {
    seriate_handle job;
    char text[8192] = {0};
    int64_t size;
    OK(model ? seriate_place(model, &rows, options, &job, &error) : seriate_order(&rows, NULL, options, &job, &error));
    OK(seriate_wait(job, -1, &error));
    OK(seriate_describe(job, text, sizeof text - 1, &size, &error));
    EXPECT(strstr(text, words) && strstr(text, "\"repeatability\":") && strstr(text, "\"found_by\":"));
    return job;
}

static double correlation(const double *t, int column) {
    double st = 0, sx = 0, stt = 0, sxx = 0, stx = 0;
    for (int i = 0; i < ROWS; i++) {
        double v = x[i][column];
        st += t[i], sx += v, stt += t[i] * t[i], sxx += v * v, stx += t[i] * v;
    }
    return fabs(ROWS * stx - st * sx) / sqrt((ROWS * stt - st * st) * (ROWS * sxx - sx * sx));
}

int main(void) {
    seriate_handle job, model = 0;
    seriate_result result;
    double *t, low[3], high[3];
    int64_t *part, size;

    for (int i = 0; i < ROWS; i++) x[i][0] = 1.4f * uniform(), x[i][1] = uniform(), x[i][2] = 0.02f * uniform();
    for (int placing = 0; placing < 2; placing++) {
        job = run(model, NULL, "\"shape\":\"motions\"");
        for (int motion = 0; motion < 2; motion++) {
            OK(seriate_motion(job, motion, &t, &error));
            EXPECT(t && correlation(t, motion) > 0.95);
        }
        OK(seriate_motion(job, 2, &t, &error));
        OK(seriate_parts(job, &part, &error));
        EXPECT(!t && !part);
        if (!placing) OK(seriate_model(job, &model, &error));
        seriate_free(job);
    }
    OK(seriate_point_of(model, 1, -1, 1, low, 3, &error));
    OK(seriate_point_of(model, 1, -1, 5, high, 3, &error));
    EXPECT(fabs(high[1] - low[1]) > 0.5 && fabs(high[0] - low[0]) < 0.2);
    EXPECT(seriate_point_of(model, 2, -1, 1, low, 3, &error) == SERIATE_FAILED && strstr(error.text, "motion 2"));
    seriate_free(model);

    x[0][0] = x[1][0] = 0, x[0][1] = -0.45f, x[1][1] = 0.45f;
    job = run(0, "{\"start\": 0, \"end\": 1}", "\"found_by\":\"route\"");
    OK(seriate_results(job, &result, &error));
    EXPECT(result.t[0] < 0.5 && result.t[1] > 5.8);
    OK(seriate_report(job, &rows, NULL, NULL, "{\"input\": \"a sheet\"}", NULL, 0, &size, &error));
    EXPECT(size > 10000);
    seriate_free(job);

    /* The groups hold 3, 2 and 1 of every 6 rows. */
    static const int group[] = {0, 1, 0, 2, 0, 1};
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < 3; j++) x[i][j] = uniform() + uniform() + uniform() + 20 * (j == group[i % 6]);
    }
    model = 0;
    for (int placing = 0; placing < 2; placing++) {
        job = run(model, NULL, "\"shape\":\"states\"");
        OK(seriate_parts(job, &part, &error));
        for (int i = 0; i < ROWS; i++) EXPECT(part && part[i] == group[i % 6]);
        if (!placing) OK(seriate_model(job, &model, &error));
        seriate_free(job);
    }
    seriate_free(model);
    EXPECT(seriate_parts(job, &part, &error) == SERIATE_FAILED && !part);
    EXPECT(seriate_open_handles() == 0);
    return 0;
}
