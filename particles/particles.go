package particles

import "github.com/spectral-seriation/seriate/pipeline"

// Options steers a call. The zero value leaves every choice to the engine.
type Options struct {
	// Mask, a map of weights from 0 to 1, is where Order looks for motion. The default is the whole molecule, or
	// one copy under a Symmetry. It may have any side, and spans the box unless MaskPixelSize gives its own, in ångströms.
	Mask          []float32
	MaskPixelSize float64
	// Symmetry names the point group that the refinement imposed, as RELION does: Cn, Dn, T, O, I, or I1 to I4. Each
	// particle then has a row for each of the group's G rotations, so that row r is copy r mod G of particle r/G.
	// Place takes it from the model.
	Symmetry string
	// Resolution is the finest detail that is used, in ångströms. By default Order keeps what says most about a
	// motion, and Reconstruct keeps everything.
	Resolution float64
	// Topology makes Order fit one curve of that kind.
	Topology pipeline.Topology
	// Seed drives every random choice.
	Seed uint64
	// SkipInvalid goes on without images that hold NaN or Inf, where they would be an error. Their t is NaN.
	SkipInvalid bool

	// Threads, Memory, Progress and Cluster are as in [pipeline.Options]. If Memory cannot hold all the particles,
	// Order fits as many as it can and places the rest. Only Order and Place use Cluster.
	Threads  int
	Memory   int64
	Progress func(stage string, done, total int)
	Cluster  pipeline.Cluster
}

// Result is an ordinary run with a row for each particle, in which the outliers are junk, and what only particles have.
type Result struct {
	*pipeline.Result
	// Latent holds Rank coordinates for each particle, strongest first, in units in which their noise is about 1.
	// Precision holds each particle's Rank × Rank inverse covariance of that noise.
	Latent, Precision []float32
	// Mean is the mean map, with the molecule bright, at the resolution that was used. It is nil from Place.
	Mean []float32
	// Variance shows where the molecule varies, in standard deviations of its own noise. Components holds, for each real
	// coordinate of Latent, the change in the map over one standard deviation. They span the box with no more points
	// than their detail needs, which Resize changes. They are nil from Place.
	Variance   []float32
	Components [][]float32
	Findings   Findings
	// Model places more particles.
	Model *Model
}

// Findings records the choices and the tests that are particular to particles.
type Findings struct {
	// Resolution is the finest detail that was used, in ångströms, and Fitted the number of particles that the maps
	// were made from.
	Resolution float64 `json:"resolution"`
	Fitted     int     `json:"fitted"`
	// Dark says that the molecule is darker than the solvent in the images.
	Dark bool `json:"dark"`
	// Agreement holds the correlations between the components that the two half sets found, each on its own.
	// Variances holds the variance of those that agree, on particles of the other half, over that of their noise.
	Agreement []float64 `json:"agreement"`
	Variances []float64 `json:"variances"`
	// Components counts those that passed both tests.
	Components int `json:"components"`
	// Symmetry is that by which the particles were expanded, if any.
	Symmetry string `json:"symmetry,omitempty"`
	// Imaging is zero for a run that was made before its faults were modelled.
	Imaging Imaging `json:"imaging"`
}
