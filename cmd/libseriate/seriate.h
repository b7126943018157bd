/*
 * The C interface of seriate. Build the library with
 *
 *     go build -buildmode=c-shared -o libseriate.so ./cmd/libseriate
 *
 * and include this file, not the header that Go writes beside the library.
 *
 * A run is a job: start it, wait for it, read its results, and free it. Jobs and models are handles.
 * Every function may be called from any thread, on any handle, at the same time as others.
 *
 * A function that can fail returns a status, and puts the cause in *error unless that is NULL. Messages spell
 * options as the seriate command does: --skip-invalid is "skip_invalid". Nothing is printed. A job whose options have
 * "keywords": {} spells them as keyword arguments instead, such as skip_invalid=True. That object may give the caller's
 * own word for a key, as in {"neighbors": "n_neighbors"}.
 *
 * The library cannot be unloaded, and does not work in a child of fork() once the parent has loaded it.
 */
#ifndef SERIATE_H
#define SERIATE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Functions may be added under one version, but none is changed. */
#define SERIATE_ABI_VERSION 1

enum {
    SERIATE_OK = 0,
    SERIATE_RUNNING = 1, /* from seriate_wait alone */
    SERIATE_FAILED = 2,
    SERIATE_FORKED = 3
};

/* A job or a model. 0 is neither, and no number is used twice. */
typedef uint64_t seriate_handle;

typedef struct {
    char text[2048]; /* UTF-8, ended by a zero */
} seriate_error;

/* The kinds of failure. More may be added. */
enum {
    SERIATE_ERROR_OTHER = 0,
    SERIATE_ERROR_OPTION = 1,       /* an option is wrong by itself, with another, or for this input */
    SERIATE_ERROR_INPUT = 2,        /* the rows, variances or matrix cannot be used */
    SERIATE_ERROR_NOT_FINITE = 3,   /* they hold NaN or Inf */
    SERIATE_ERROR_MEMORY = 4,       /* the work does not fit the budget */
    SERIATE_ERROR_DISCONNECTED = 5, /* the graph is in pieces, and the method needs one */
    SERIATE_ERROR_NOT_CONVERGED = 6,
    SERIATE_ERROR_MODEL = 7,        /* the bytes are no model, or a damaged one */
    SERIATE_ERROR_NEWER_MODEL = 8   /* a later release wrote the model */
};

/* A table in the caller's memory. It is never copied or changed, and must stay as it is until its job has ended or
 * been freed. The same holds for a mask and a matrix. */
typedef struct {
    const void *data;
    /* The type of a value as NumPy spells it: "<f4", "<f8", "<f2", ">i2", "|u1" and so on. NULL is float.
     * "csr" is a sparse table: data then points to a seriate_matrix in CSR layout, whose size is rows. */
    const char *type;
    int64_t rows, cols;
    /* The bytes from the start of one row to the next, or of one column if column_major. 0 means no gaps. */
    int64_t stride;
    int32_t column_major;
} seriate_rows;

/* Distances or similarities between size items: size x size values, or CSR with size + 1 offsets. */
typedef struct {
    int64_t size;
    const double *values;
    const int64_t *offsets; /* NULL for a dense matrix, as is columns */
    const int32_t *columns;
} seriate_matrix;

/* One entry for each input row. The arrays belong to the job and last until it is freed; they may be changed. */
typedef struct {
    int64_t rows;
    double *t;        /* the position along the curve, from 0 to 2 pi; NaN for a skipped row */
    int64_t *order;   /* the rows by increasing t */
    double *t_sd;     /* the standard deviation of t */
    uint8_t *outlier; /* 1 for a row that is off the curve, or skipped */
} seriate_result;

/* What a job on particles has besides. The arrays belong to the job. */
typedef struct {
    int64_t rank;
    float *latent;    /* rank coordinates for each particle */
    float *precision; /* rank x rank for each particle */
    float *mean;      /* a cube of the images' side, or NULL for particles that were placed */
} seriate_particle_result;

/* A cube that spans the particles' box, with x varying fastest. It belongs to the job. */
typedef struct {
    int64_t side;
    float *values;
} seriate_map;

#define SERIATE_VARIANCE_MAP (-1)

/* Returns the SERIATE_ABI_VERSION that the library was built with. */
int seriate_abi_version(void);

/* Returns the kind of failure, given the error that a call filled when it returned SERIATE_FAILED. */
int seriate_error_kind(const seriate_error *error);

/*
 * These three start a job and return at once. options is NULL or a JSON object, such as
 * {"topology": "loop", "rank": 3, "skip_invalid": true}, where null leaves a choice open. Its keys are the
 * command's flags: method, topology, scale, rank, sigma, laplacian, neighbors, cutoff, delta, no_self_loops,
 * all_rows, start, end, skip_invalid, seed, threads, memory (in bytes) and matrix. With start and end, t runs along
 * the likeliest route between those two rows.
 */

/* Orders rows. mask is NULL, or a weight for each column. The option headings, a list of the columns' names, is kept in
 * the model. */
int seriate_order(const seriate_rows *rows, const float *mask, const char *options, seriate_handle *job,
                  seriate_error *error);
/* Orders the items of a matrix. */
int seriate_order_matrix(const seriate_matrix *matrix, const char *options, seriate_handle *job, seriate_error *error);
/* Places rows on a model's curve. Only skip_invalid, threads, memory and headings apply. If the model has
 * headings too, the columns are matched by them. */
int seriate_place(seriate_handle model, const seriate_rows *rows, const char *options, seriate_handle *job,
                  seriate_error *error);

/*
 * Starts a job that finds the spectral embedding of rows, or of a matrix; the other of the two is NULL. The matrix holds
 * a graph's weights, or distances under the option "matrix": "distance". The keys of options are the flags of seriate
 * embed: components (2), neighbors, recall, metric, sigma, sigmas (a list), laplacian, alpha, diffusion_time, matrix,
 * tolerance, seed, threads and memory. The job fills embedding, of rows x components values, and part unless that is
 * NULL, with each row's connected component; both must last until it has ended or been freed. seriate_describe gives
 * the eigenvalues and residuals, and at once "notes" if an exact search may take long. The job has no other results.
 */
int seriate_embed(const seriate_rows *rows, const seriate_matrix *affinity, const char *options, double *embedding,
                  int64_t *part, seriate_handle *job, seriate_error *error);

/*
 * Starts a job that places more rows in an embedding, and fills placed with their coordinates. It takes what
 * seriate_describe gave for the embedding, or a summary.json, ended by a zero; its coordinates; and the rows that it was
 * made from. If it was made from a matrix, rows is NULL and more has a column for each embedded row. The keys of options
 * are recall, threads and memory.
 */
int seriate_embed_place(const char *summary, const seriate_rows *embedding, const seriate_rows *rows,
                        const seriate_rows *more, const char *options, double *placed, seriate_handle *job,
                        seriate_error *error);

/*
 * Starts a job that finds the k nearest rows to each query or, if queries is NULL, the k nearest other rows to each row.
 * It fills index and distance with k values for each, nearest first. The keys of options are recall (0.99), metric,
 * threads and memory. seriate_describe gives the recall that was measured.
 */
int seriate_neighbors(const seriate_rows *rows, const seriate_rows *queries, int32_t k, const char *options,
                      int32_t *index, double *distance, seriate_handle *job, seriate_error *error);

/*
 * Starts a job that finds the motion in the particles of a refinement's file. If model is not NULL, it holds the size
 * bytes of a particles.npz, and they are placed on that. The keys of options are the flags of seriate particles: poses,
 * ctf, passthrough, datadir and mask, which are paths, and symmetry, resolution, topology, skip_invalid, seed, threads
 * and memory.
 * The job has the usual results, but seriate_model gives 0. seriate_particle_model writes its particles.npz, in the way
 * that seriate_save does.
 */
int seriate_particles(const char *path, const void *model, int64_t size, const char *options, seriate_handle *job,
                      seriate_error *error);
int seriate_particle_results(seriate_handle job, seriate_particle_result *result, seriate_error *error);
/* Gives the map of a component, counted from 0, or SERIATE_VARIANCE_MAP. Its values are NULL if the job has no such map. */
int seriate_particle_map(seriate_handle job, int32_t which, seriate_map *map, seriate_error *error);
int seriate_particle_model(seriate_handle job, void *buffer, int64_t capacity, int64_t *size, seriate_error *error);

/* These two also take each row's own uncertainty, in the input's units: a row of one variance, of one for each column,
 * or of a whole covariance matrix. The option "precisions" says that they are inverses. variances may be NULL. */
int seriate_order_with_variances(const seriate_rows *rows, const seriate_rows *variances, const float *mask,
                                 const char *options, seriate_handle *job, seriate_error *error);
int seriate_place_with_variances(seriate_handle model, const seriate_rows *rows, const seriate_rows *variances,
                                 const char *options, seriate_handle *job, seriate_error *error);

/* Returns how a job ended, or SERIATE_RUNNING after so many milliseconds. A negative number waits for the end. */
int seriate_wait(seriate_handle job, int32_t milliseconds, seriate_error *error);

/* Gives the arrays of a job that has ended well. */
int seriate_results(seriate_handle job, seriate_result *result, seriate_error *error);

/* Gives each row's position along one of several motions, counted from 0, the strongest first. Motion 0 is t. It
 * gives NULL past the last motion, and for every number if there are not several. The array belongs to the job. */
int seriate_motion(seriate_handle job, int32_t motion, double **t, seriate_error *error);

/* Gives each row's state, island, branch or well, numbered by size from 0, with -1 for a skipped row. Any shape can have
 * wells. It gives NULL if there are not several parts. The array belongs to the job. */
int seriate_parts(seriate_handle job, int64_t **part, seriate_error *error);

/* Gives a new handle to the model of a job that has ended well, or 0 for that of a matrix, which has none. */
int seriate_model(seriate_handle job, seriate_handle *model, seriate_error *error);

/* Reads a model from the bytes of a model.npz, which are not needed afterwards. */
int seriate_load(const void *data, int64_t size, seriate_handle *model, seriate_error *error);

/* Fills point with the model's curve at t, in the input's coordinates. */
int seriate_point(seriate_handle model, double t, double *point, int64_t cols, seriate_error *error);
/* Does the same along one of several motions, and among the rows of one part unless that is -1. */
int seriate_point_of(seriate_handle model, int32_t motion, int32_t part, double t, double *point, int64_t cols,
                     seriate_error *error);

/*
 * These three set *size to the length of their output, and fill buffer with as much of it as capacity allows. If
 * *size is the greater, call again with more room. No zero is added at the end.
 */

/* Writes a model as the bytes of a model.npz. */
int seriate_save(seriate_handle model, void *buffer, int64_t capacity, int64_t *size, seriate_error *error);
/* Writes the command's report.html for a job that has ended well. Each of the next four may be NULL. rows is the job's
 * input, whose columns are then plotted. color has one column to colour the rows by, and map has two to draw them at.
 * about is a JSON object with any of "input" (its name), "row_shape", "names" (of the rows), "columns" (their names),
 * "color_title", and "labels" (a list of which each color is then an index). */
int seriate_report(seriate_handle job, const seriate_rows *rows, const seriate_rows *color, const seriate_rows *map,
                   const char *about, void *buffer, int64_t capacity, int64_t *size, seriate_error *error);
/* Writes JSON. A model gives {"columns", "topology"}. A job gives its progress as {"stage", "done", "total"}, with
 * "summary" once it has ended well: the shape, the verdict, the parts, the barriers and the rest of the command's
 * summary.json. Its "support" and "repeatability" are null if they were not measured. "notes" then repeats the warnings
 * that say the input may have been given to the wrong function. */
int seriate_describe(seriate_handle handle, void *buffer, int64_t capacity, int64_t *size, seriate_error *error);

/* Releases a handle. A job that still runs is cancelled, and reads no more of its input once this returns. A
 * handle that is 0 or already free is ignored. */
void seriate_free(seriate_handle handle);

/* Returns the number of handles that have not been freed, for finding leaks. */
int64_t seriate_open_handles(void);

#ifdef __cplusplus
}
#endif

#endif
