// Package embed is what seriate embed, seriate neighbors and the C interface share: from rows, distances or affinities
// as users have them, through packages knn and embedding, to neighbours or coordinates and their summary.
package embed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spectral-seriation/seriate/embedding"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/knn"
	"github.com/spectral-seriation/seriate/sparsegraph"
)

const (
	summaryFormat    = 1
	defaultNeighbors = 30
	// baseBytes covers the program and its buffers.
	baseBytes = 24 << 20
)

// The values of Summary.Source.
const fromRows, fromDistances, fromWeights = "rows", "distance", "similarity"

// Options are the command's flags. A zero leaves the default, which for the recall is 1.
type Options struct {
	Search
	Components int `json:"components"`
	// Sigma is in the input's units, or embedding.MedianSigma or LocalSigma. Sigmas gives each row its own.
	Sigma     float64   `json:"-"`
	Sigmas    []float64 `json:"sigmas"`
	Laplacian string    `json:"laplacian"`
	Alpha     float64   `json:"alpha"`
	// DiffusionTime, if set, asks for the diffusion map after so many steps.
	DiffusionTime *int    `json:"diffusion_time"`
	Tolerance     float64 `json:"tolerance"`
	Seed          uint64  `json:"seed"`
}

// Summary describes an embedding. Its lists leave out the trivial pair, as the coordinates do.
type Summary struct {
	Format        int       `json:"format"`
	Rows          int       `json:"rows"`
	Components    int       `json:"components"`
	Source        string    `json:"source"`
	Neighbors     int       `json:"neighbors"`
	Metric        string    `json:"metric,omitempty"`
	Recall        float64   `json:"recall,omitempty"`
	Sigma         float64   `json:"sigma"`
	LocalSigma    bool      `json:"local_sigma"`
	Alpha         float64   `json:"alpha"`
	Laplacian     string    `json:"laplacian"`
	DiffusionTime *int      `json:"diffusion_time"`
	Eigenvalues   []float64 `json:"eigenvalues"`
	Residuals     []float64 `json:"residuals"`
	Parts         int       `json:"parts"`
	Products      int       `json:"products"`
	Kernel        string    `json:"kernel"`
	Threads       int       `json:"threads"`
	Warnings      []string  `json:"warnings"`
}

// Result is an embedding.
type Result struct {
	Summary
	// Part numbers each row's connected component, and is nil if there is only one.
	Part    []int32
	vectors [][]float32
}

// Fill sets dst to the coordinates of the rows from first on.
func (r *Result) Fill(dst []float64, first int) {
	for i := range len(dst) / r.Components {
		for j, vector := range r.vectors {
			dst[i*r.Components+j] = float64(vector[first+i])
		}
	}
}

// Validate reports an option that is wrong whatever the input.
func (o Options) Validate() error {
	_, known := o.laplacian()
	switch {
	case o.Components < 1:
		return fault.Option("{Components} must be at least 1, and is %d", o.Components)
	case o.Alpha-o.Alpha != 0:
		return fault.Option("{Alpha} must be a number, and is %g", o.Alpha)
	case o.Alpha != 0 && o.Laplacian == sparsegraph.Density.String():
		return fault.Option("{Laplacian=%s} is {Alpha=%d} already, so give one or the other", o.Laplacian, 1)
	case o.Sigma != 0 && o.Sigmas != nil:
		return fault.Option("give {Sigma} or {Sigmas}, not both")
	case !known:
		return fault.Option("{Laplacian} must be random-walk, symmetric, density or averaged, not %q", o.Laplacian)
	case o.DiffusionTime != nil && *o.DiffusionTime < 0:
		return fault.Option("{DiffusionTime} cannot be negative, and is %d", *o.DiffusionTime)
	case o.DiffusionTime != nil && o.Laplacian == sparsegraph.Averaged.String():
		return fault.Option("{DiffusionTime} needs a random walk, and {Laplacian=%s} has none", o.Laplacian)
	case o.Tolerance != 0 && !(o.Tolerance >= 1e-7 && o.Tolerance < 1):
		return fault.Option("{Tolerance} must be at least 1e-7, the limit of float32, and below 1; it is %g", o.Tolerance)
	}
	return o.Search.Validate()
}

func (o Options) checkForMatrix() error {
	if metric, _ := o.metric(); o.Recall != 0 || metric != knn.Euclidean {
		return fault.Option("{Recall} and {Metric} are for a search among rows, and a matrix needs none")
	}
	return nil
}

func (o Options) laplacian() (sparsegraph.Laplacian, bool) {
	for kind := sparsegraph.Symmetric; kind <= sparsegraph.Density; kind++ {
		if kind.String() == o.Laplacian {
			return kind, true
		}
	}
	return sparsegraph.RandomWalk, o.Laplacian == "" || o.Laplacian == "auto"
}

// engine returns the solver's options for so many rows, whose copy in memory takes so many bytes.
func (o Options) engine(rows int, bytes int64) (opt embedding.Options, err error) {
	if err := o.Validate(); err != nil {
		return opt, err
	}
	if o.Components >= rows {
		return opt, fault.Option("{Components=%d} needs more rows than that, and the input has %d", o.Components, rows)
	}
	opt = embedding.Options{Count: o.Components + 1, Alpha: o.Alpha, Recall: o.Recall, Cluster: o.Cluster, Tolerance: o.Tolerance, Seed: o.Seed, Threads: o.Threads,
		Progress: func(products int) { o.report("eigenvectors", products) }}
	opt.Laplacian, _ = o.laplacian()
	opt.Memory, err = o.left(bytes)
	return opt, err
}

func (o Options) result(ctx context.Context, found *embedding.Result) (*Result, error) {
	kind, _ := o.laplacian()
	r := &Result{Part: found.Part, vectors: found.Vectors[1:], Summary: Summary{
		Format: summaryFormat, Rows: len(found.Vectors[0]), Components: o.Components, Laplacian: kind.String(), Alpha: o.Alpha,
		DiffusionTime: o.DiffusionTime, Eigenvalues: found.Values[1:], Residuals: found.Residuals[1:], Parts: 1,
		Products: found.Products, Kernel: kernels.Name(), Threads: parallel.Workers(o.Threads), Warnings: []string{},
	}}
	if o.DiffusionTime != nil {
		found.Diffuse(*o.DiffusionTime)
	}
	if found.Part != nil {
		r.Parts = int(slices.Max(found.Part)) + 1
		r.warnOfParts(found.Vectors[0])
	}
	r.warnOfStrays()
	// The sign is scikit-learn's: the entry of greatest size is positive.
	return r, parallel.For(ctx, o.Threads, len(r.vectors), func(_, j int) error {
		if v := r.vectors[j]; -slices.Min(v) > slices.Max(v) {
			kernels.Scale(v, -1)
		}
		return nil
	})
}

// warnOfStrays tells of components whose participation ratio, about the number of rows that they live on, is tiny.
func (r *Result) warnOfStrays() {
	const fewShare = 1e-3
	count := 0
	for j, vector := range r.vectors {
		var fourths float64
		for _, x := range vector {
			fourths += float64(x*x) * float64(x*x)
		}
		if squares := kernels.Dot(vector, vector); r.Eigenvalues[j] != 0 && squares*squares < fewShare*float64(r.Rows)*fourths {
			count++
		}
	}
	if count > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of the %d components only single out a few rows that the graph barely joins to the "+
			"rest; remove outliers, or widen the Gaussian if there is one", count, r.Components))
	}
}

func (r *Result) warnOfParts(trivial []float32) {
	lone := 0
	for _, x := range trivial {
		if x == 0 {
			lone++
		}
	}
	if joined := r.Parts - lone; joined > 1 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the graph is not connected: it is in %d parts, so the first %d of the %d components "+
			"only tell those apart; more neighbours may join them", joined, min(joined-1, r.Components), r.Components))
	}
	if lone > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the graph is not connected: %d of its rows have no edges, and lie at the origin", lone))
	}
}

// warn adds a warning that names options.
func (r *Result) warn(ctx context.Context, format string, args ...any) {
	r.Warnings = append(r.Warnings, message.SpellingOf(ctx).Error(message.Errorf(format, args...)).Error())
}

// resultOfNeighbors is result for a graph of k neighbours.
func (o Options) resultOfNeighbors(ctx context.Context, found *embedding.Result, k int, sigma float64) (*Result, error) {
	const manyCopies = 0.01
	r, err := o.result(ctx, found)
	r.Neighbors, r.Sigma, r.LocalSigma = k, sigma, o.Sigma == embedding.LocalSigma || o.Sigmas != nil
	if k == r.Rows-1 && k > 2 && sigma == 0 {
		r.warn(ctx, "every row is joined to all %d others alike, so the coordinates are noise; lower {Neighbors}, or use {Sigma=auto}", k)
	}
	if float64(found.Copies) > manyCopies*float64(r.Rows) {
		r.warn(ctx, "%d rows have only copies of themselves as neighbours, which distorts the graph around them; keep one of each", found.Copies)
	}
	return r, err
}

// neighbors returns how many each row chooses. Few rows choose fewer, since a graph that is nearly complete has no shape.
func (o Options) neighbors(rows int) int {
	return min(cmp.Or(o.Neighbors, min(defaultNeighbors, max(rows/3, 2))), rows-1)
}

// bandwidths gives the engine the rows' own, and returns the common one, in multiples of a unit.
func (o Options) bandwidths(engine *embedding.Options, unit float64) float64 {
	engine.Sigmas = slices.Clone(o.Sigmas)
	for i, sigma := range o.Sigmas {
		engine.Sigmas[i] = inUnit(sigma, unit)
	}
	return inUnit(o.Sigma, unit)
}

func inUnit(sigma, unit float64) float64 {
	if !(sigma > 0 && sigma <= math.MaxFloat64) {
		return sigma
	}
	return min(max(sigma/unit, math.SmallestNonzeroFloat64), math.MaxFloat64)
}
