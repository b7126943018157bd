// Package shape reads from the spectrum of a neighbour graph how rows lie: along one curve, over several motions, in
// separate states, on branches, or in a cloud.
//
//	Shape             Eigenvalues over the first   Eigenvectors
//	open curve        1, 4, 9                      each is a function of the first
//	loop              1, 1, 4, 4                   the first two lie on a ring, and the rest follow its angle
//	several motions   each series, and their sums  one more is no function of those before
//	states            some near 0, then a gap      few edges cross between their levels
//	branches                                       those of a branch are flat on the others
//
// [Spectrum.Lead] gives an order along which a curve is worth fitting, and [Reader.Read] describes rows that are no curve.
package shape
