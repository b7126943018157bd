// Package particles finds a molecule's motion in the particles of a cryo-EM refinement, and reconstructs maps along it.
//
// [Order] takes images with their poses and CTFs, as formats/detect.OpenStack reads them, and gives each particle its
// place along the motion. [Reconstruct] makes the maps of any groups of particles, and [Project] makes images of a map.
//
// A map is a cube of the images' side with x varying fastest, whose centre is at index side/2. The results are the same
// bits for any number of threads. Accuracy has been measured on simulated particles only; docs/cryo-em.md says
// what is not modelled. Several processes each keep their own images and send sums of maps, so their result differs
// from one process's by rounding, which the iterations enlarge a little.
//
// # Method
//
//  1. Each image is transformed to just the frequencies in use, centred, and kept in 6 bytes a sample with its CTF.
//  2. The mean map is reconstructed. Against its derivatives, each particle's pose and defocus are corrected within the
//     errors that the stack shows, and each optics group's spectrum and magnification are fitted. A mixture on the
//     particles' scales finds the junk. Each particle loses the multiple of the mean that fits best, and is whitened by
//     its own noise. Poses that do not belong to the images, and flipped phases, show in the half maps of the first 4,000.
//  3. Each half set finds 14 principal components of its residuals, by subspace iteration under the mask. Those that
//     imaging explains are left out.
//  4. A particle is scored only by maps that it had no part in, with its contrast and the freedom of its pose integrated
//     out. That gives a vector b and a matrix H, with which its log-likelihood at the coordinates z is b·z − z·H·z/2.
//  5. Expectation–maximisation fits a curve, states, a tree and a pair of motions to each of two groups of the particles.
//     The rule that pipeline uses chooses between them, by their likelihoods on other particles.
//  6. Twice, the maps are regressed on up to 14 smooth functions of t, filtered in real space and by shell, and used to
//     fit the shape again. The last time, each quarter of the particles is scored by maps from the other three.
package particles
