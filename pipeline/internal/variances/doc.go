// Package variances places rows on a fitted curve when each row states its own uncertainty.
//
// A row x with covariance V has the likelihood exp(−q(u)/2) at position u, where q(u) = rᵀ(V + τ²I)⁻¹r and
// r = x − f(u). The excess τ² is whatever scatter across the curve the variances leave unexplained. Each likelihood
// is reduced to a reading: its mean and standard deviation along the curve, which goes straight on beyond its ends.
// The readings then give the density of rows between the ends, and that is the prior for each posterior. The ends come
// from blunt readings, which trust no direction far beyond the others and so hardly feel the curve's own errors.
// Bovy, Hogg and Roweis, "Extreme Deconvolution" (2011), likewise take each row's own covariance out of a density.
//
// Everything is in the input's own coordinates, in which the variances are stated. Positions run from 0 to 1.
package variances
