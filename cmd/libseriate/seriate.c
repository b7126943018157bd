//go:build cgo

// The public functions. Each checks for a fork before it enters Go, where a child would wait for ever on threads
// that only its parent has.

#include <stdio.h>
#include <unistd.h>

#include "_cgo_export.h"

static pid_t loader;

__attribute__((constructor)) static void note_loader(void) { loader = getpid(); }

static int forked(seriate_error *error) {
    if (getpid() == loader) return 0;
    if (error) {
        snprintf(error->text, sizeof error->text, "%s",
                 "seriate was loaded before this process was forked, and its threads do not survive a fork");
    }
    return 1;
}

int seriate_abi_version(void) { return SERIATE_ABI_VERSION; }

int seriate_error_kind(const seriate_error *error) { return error ? error->text[sizeof error->text - 1] : 0; }

int seriate_order(const seriate_rows *rows, const float *mask, const char *options, seriate_handle *job,
                  seriate_error *error) {
    return seriate_order_with_variances(rows, NULL, mask, options, job, error);
}

int seriate_order_with_variances(const seriate_rows *rows, const seriate_rows *variances, const float *mask,
                                 const char *options, seriate_handle *job, seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoOrder((seriate_rows *)rows, (seriate_rows *)variances, (float *)mask, (char *)options, job, error);
}

int seriate_order_matrix(const seriate_matrix *matrix, const char *options, seriate_handle *job, seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoOrderMatrix((seriate_matrix *)matrix, (char *)options, job, error);
}

int seriate_place(seriate_handle model, const seriate_rows *rows, const char *options, seriate_handle *job,
                  seriate_error *error) {
    return seriate_place_with_variances(model, rows, NULL, options, job, error);
}

int seriate_place_with_variances(seriate_handle model, const seriate_rows *rows, const seriate_rows *variances,
                                 const char *options, seriate_handle *job, seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoPlace(model, (seriate_rows *)rows, (seriate_rows *)variances, (char *)options, job, error);
}

int seriate_embed(const seriate_rows *rows, const seriate_matrix *affinity, const char *options, double *embedding,
                  int64_t *part, seriate_handle *job, seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoEmbed((seriate_rows *)rows, (seriate_matrix *)affinity, (char *)options, embedding, part, job, error);
}

int seriate_embed_place(const char *summary, const seriate_rows *embedding, const seriate_rows *rows,
                        const seriate_rows *more, const char *options, double *placed, seriate_handle *job,
                        seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoEmbedPlace((char *)summary, (seriate_rows *)embedding, (seriate_rows *)rows, (seriate_rows *)more,
                               (char *)options, placed, job, error);
}

int seriate_neighbors(const seriate_rows *rows, const seriate_rows *queries, int32_t k, const char *options,
                      int32_t *index, double *distance, seriate_handle *job, seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoNeighbors((seriate_rows *)rows, (seriate_rows *)queries, k, (char *)options, index, distance, job, error);
}

int seriate_particles(const char *path, const void *model, int64_t size, const char *options, seriate_handle *job,
                      seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoParticles((char *)path, (void *)model, size, (char *)options, job, error);
}

int seriate_particle_results(seriate_handle job, seriate_particle_result *result, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoParticleResults(job, result, error);
}

int seriate_particle_map(seriate_handle job, int32_t which, seriate_map *map, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoParticleMap(job, which, map, error);
}

int seriate_particle_model(seriate_handle job, void *buffer, int64_t capacity, int64_t *size, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoParticleModel(job, buffer, capacity, size, error);
}

int seriate_wait(seriate_handle job, int32_t milliseconds, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoWait(job, milliseconds, error);
}

int seriate_results(seriate_handle job, seriate_result *result, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoResults(job, result, error);
}

int seriate_motion(seriate_handle job, int32_t motion, double **t, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoMotion(job, motion, t, error);
}

int seriate_parts(seriate_handle job, int64_t **part, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoParts(job, part, error);
}

int seriate_model(seriate_handle job, seriate_handle *model, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoModel(job, model, error);
}

int seriate_load(const void *data, int64_t size, seriate_handle *model, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoLoad((void *)data, size, model, error);
}

int seriate_point(seriate_handle model, double t, double *point, int64_t cols, seriate_error *error) {
    return seriate_point_of(model, 0, -1, t, point, cols, error);
}

int seriate_point_of(seriate_handle model, int32_t motion, int32_t part, double t, double *point, int64_t cols,
                     seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoPoint(model, motion, part, t, point, cols, error);
}

int seriate_save(seriate_handle model, void *buffer, int64_t capacity, int64_t *size, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoSave(model, buffer, capacity, size, error);
}

int seriate_report(seriate_handle job, const seriate_rows *rows, const seriate_rows *color, const seriate_rows *map,
                   const char *about, void *buffer, int64_t capacity, int64_t *size, seriate_error *error) {
    if (forked(error)) return SERIATE_FORKED;
    return seriateGoReport(job, (seriate_rows *)rows, (seriate_rows *)color, (seriate_rows *)map, (char *)about, buffer,
                           capacity, size, error);
}

int seriate_describe(seriate_handle handle, void *buffer, int64_t capacity, int64_t *size, seriate_error *error) {
    return forked(error) ? SERIATE_FORKED : seriateGoDescribe(handle, buffer, capacity, size, error);
}

void seriate_free(seriate_handle handle) {
    if (!forked(NULL)) seriateGoFree(handle);
}

int64_t seriate_open_handles(void) { return forked(NULL) ? 0 : seriateGoOpenHandles(); }
