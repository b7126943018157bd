/* Finds the neighbours of points on a line, embeds the points, and places new ones between them. */
#include <stdio.h>
#include <stdlib.h>

#include "seriate.h"

enum { ROWS = 100 };

static seriate_error error;

#define EXPECT(holds) \
    if (!(holds)) fprintf(stderr, "line %d: %s: %s\n", __LINE__, #holds, error.text), exit(1)
#define RUN(call) EXPECT((call) == SERIATE_OK && seriate_wait(job, -1, &error) == SERIATE_OK)

int main(void) {
    static float x[ROWS], between[] = {30.5f, 60.5f};
    static double distance[ROWS][2], embedding[ROWS], placed[2];
    static int32_t index[ROWS][2];
    static char text[4096];
    const seriate_rows rows = {.data = x, .rows = ROWS, .cols = 1}, more = {.data = between, .rows = 2, .cols = 1};
    const seriate_rows embedded = {.data = embedding, .type = "<f8", .rows = ROWS, .cols = 1};
    seriate_handle job;
    int64_t size;
    for (int i = 0; i < ROWS; i++) x[i] = (float)i;

    RUN(seriate_neighbors(&rows, NULL, 2, NULL, index[0], distance[0], &job, &error));
    EXPECT(index[7][0] == 6 && index[7][1] == 8 && distance[0][1] == 2);
    seriate_free(job);

    RUN(seriate_embed(&rows, NULL, "{\"components\": 1, \"neighbors\": 4}", embedding, NULL, &job, &error));
    EXPECT(seriate_describe(job, text, sizeof text - 1, &size, &error) == SERIATE_OK);
    seriate_free(job);

    RUN(seriate_embed_place(text, &embedded, &rows, &more, NULL, placed, &job, &error));
    EXPECT((placed[0] - embedding[30]) * (placed[0] - embedding[31]) < 0);
    EXPECT((placed[1] - embedding[60]) * (placed[1] - embedding[61]) < 0);
    seriate_free(job);

    EXPECT(seriate_embed_place("{}", &embedded, &rows, &more, NULL, placed, &job, &error) == SERIATE_OK);
    EXPECT(seriate_wait(job, -1, &error) == SERIATE_FAILED && seriate_error_kind(&error) == SERIATE_ERROR_MODEL);
    seriate_free(job);
    EXPECT(seriate_open_handles() == 0);
    return 0;
}
