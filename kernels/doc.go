// Package kernels holds the float32 inner loops of the engine: products, distances, exponentials, sparse products
// and vector operations.
//
// Each runs as AVX-512, as AVX2 with FMA, as NEON on arm64, or as plain Go, whichever is the best that the processor
// has. The purego build tag leaves the assembly out, and the environment variable SERIATE_KERNEL (avx2 or go) forces a
// lesser set. The sets round differently from one another, but each
// always gives the same bits for the same input.
//
// # Layout and ownership
//
// Matrices are row-major views that need no alignment. The caller owns all memory, outputs included. An output
// must not overlap an input unless the kernel says that it may, and then it must be exactly the same view.
//
// Kernels run on the calling goroutine, are safe for concurrent use, and do not allocate once warm. A row of output
// never depends on its place in the call or on how many rows the call has, so callers may cut work into bands of
// rows as they like.
//
// Shapes that do not agree are a mistake in the calling code, and panic like an index out of range. Values never
// do: NaN and Inf pass through the arithmetic.
package kernels
