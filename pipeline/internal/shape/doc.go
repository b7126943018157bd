// Package shape reads rough coordinates from the spectrum of a neighbour graph: along one curve, over several motions,
// or in separate states.
//
//	Shape             Eigenvalues over the first   Eigenvectors
//	open curve        1, 4, 9                      each is a function of the first
//	loop              1, 1, 4, 4                   the first two lie on a ring, and the rest follow its angle
//	several motions   each series, and their sums  one more is no function of those before
//	states            some near 0, then a gap      few edges cross between their levels
//
// [Spectrum.Lead], [Spectrum.Coordinates] and [Spectrum.Pieces] propose what is worth fitting. They decide nothing.
package shape
