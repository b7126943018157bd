// Package particles finds a molecule's motion in the particles of a cryo-EM refinement, and reconstructs maps along it.
//
// [Order] takes images with their poses and CTFs, as formats/detect.OpenStack reads them, and gives each particle its
// place along the motion. [Reconstruct] makes the maps of any groups of particles, and [Project] makes images of a map.
//
// A map is a cube of the images' side with x varying fastest, whose centre is at index side/2. The results are the same
// bits for any number of threads. Accuracy has been measured on simulated particles only; docs/particles.md gives the
// method, and what it does not model.
package particles
